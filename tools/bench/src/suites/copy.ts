// `dicom copy` between two Orthancs, against fetching the same studies alone and sending them alone, as whole processes.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Dataset, SOPClassUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { type Orthanc, startOrthanc } from "../../../../tests/support/orthanc.ts";
import { measureProcess, median, type ProcessCost, report } from "../harness.ts";

const BIN = fileURLToPath(new URL("../../../../packages/cli/dist/bin.js", import.meta.url));
const STUDIES = 200;
const ROUNDS = Number(process.env.ROUNDS ?? 3);
const SETTINGS = { DicomServerEnabled: true, DicomModalities: { us: ["X-DICOM", "127.0.0.1", 1] } };
const PROTOCOLS = ["dimse", "web"] as const;

/** Finds each listed study and reads its instances, which it keeps nowhere. */
const FETCH = `
  import { readFileSync } from "node:fs";
  const [address, list, expected] = process.argv.slice(1);
  const archive = await (await import(address.startsWith("http") ? "@x/dicom-web" : "@x/dicom-dimse")).connect(address);
  let instances = 0;
  for (const AccessionNumber of readFileSync(list, "utf8").split("\\n").slice(1)) {
    const studies = [];
    for await (const match of archive.find("study", { AccessionNumber })) studies.push(match.get("StudyInstanceUID"));
    for (const study of studies)
      for await (const stream of archive.retrieveStreams({ study })) {
        for await (const _ of stream);
        instances++;
      }
  }
  await archive.close();
  if (instances !== Number(expected)) process.exitCode = 1;`;

/** Studies of CT images, in a folder and in an Orthanc. */
interface Cohort {
  source: Orthanc;
  folder: string;
  length: number;
  /** Writes a list of the first so many studies, and gives its path. */
  list(studies: number): string;
}

async function makeCohort(root: string, studies: number, length: number, size: number): Promise<Cohort> {
  const folder = mkdtempSync(join(root, "images-"));
  const source = await startOrthanc(SETTINGS);
  const PixelData = Uint16Array.from({ length: size * size }, (_, i) => i % 4001);
  for (let study = 0; study < studies; study++) {
    mkdirSync(join(folder, `${study}`));
    for (let number = 0; number < length; number++) {
      const image = Dataset.from({
        SOPClassUID: SOPClassUID.CTImageStorage,
        SOPInstanceUID: `2.25.3.${study}.${number}`,
        SeriesInstanceUID: `2.25.2.${study}`,
        StudyInstanceUID: `2.25.1.${study}`,
        AccessionNumber: `A${study}`,
        PatientID: `P${study >> 1}`,
        PatientName: `N${study >> 1}^Jo`,
        StudyDate: `202001${10 + (study % 20)}`,
        Modality: "CT",
        ...{ Rows: size, Columns: size, SamplesPerPixel: 1, PhotometricInterpretation: "MONOCHROME2" },
        ...{ BitsAllocated: 16, BitsStored: 16, HighBit: 15, PixelRepresentation: 0, PixelData },
      });
      const bytes = write(image);
      writeFileSync(join(folder, `${study}`, `${number}`), bytes);
      await source.upload(bytes);
    }
  }
  function list(count: number): string {
    const path = `${folder}-${count}.csv`;
    writeFileSync(path, ["Accession", ...Array.from({ length: count }, (_, study) => `A${study}`)].join("\n"));
    return path;
  }
  return { source, folder, length, list };
}

/** Runs the command against an empty Orthanc, which must then hold so many instances. */
async function intoEmpty(instances: number, argsFor: (destination: Orthanc) => string[]): Promise<ProcessCost> {
  const destination = await startOrthanc(SETTINGS);
  try {
    measureProcess([], { program: "sync" });
    const cost = measureProcess([BIN, ...argsFor(destination)]);
    const { CountInstances } = (await (await fetch(`${destination.url}/statistics`)).json()) as Record<string, number>;
    if (CountInstances !== instances) throw new Error(`${CountInstances} of ${instances} instances arrived.`);
    return cost;
  } finally {
    await destination.stop();
  }
}

async function speed({ source, folder, length, list }: Cohort, secret: string): Promise<void> {
  const [path, total] = [list(STUDIES), STUDIES * length];
  const contenders: Record<string, () => ProcessCost | Promise<ProcessCost>> = {};
  for (const from of PROTOCOLS) {
    contenders[`fetch ${from}`] = () =>
      measureProcess(["--input-type=module", "-e", FETCH, source[from], path, `${total}`]);
    contenders[`send ${from}`] = () => intoEmpty(total, (destination) => ["send", destination[from], folder]);
  }
  const copies = PROTOCOLS.flatMap((from) => PROTOCOLS.map((to) => ({ from, to, flags: [] as string[] })));
  copies.push({ from: "dimse", to: "dimse", flags: ["--anonymize", "--secret-file", secret] });
  const nameOf = ({ from, to, flags }: (typeof copies)[number]): string => `${from} to ${to} ${flags[0] ?? ""}`.trim();
  for (const each of copies) {
    const { from, to, flags } = each;
    contenders[nameOf(each)] = () =>
      intoEmpty(total, (destination) => ["copy", source[from], destination[to], "--list", path, ...flags]);
  }
  const costs: Record<string, ProcessCost[]> = {};
  for (let round = 0; round < ROUNDS; round++)
    for (const [name, run] of Object.entries(contenders)) costs[name] = [...(costs[name] ?? []), await run()];
  const timeOf = (name: string): number => median(costs[name].map(({ ms }) => ms));
  for (const name of Object.keys(costs)) report(name, timeOf(name) / 1000, "s");
  for (const each of copies) {
    const [name, slower] = [nameOf(each), Math.max(timeOf(`fetch ${each.from}`), timeOf(`send ${each.to}`))];
    report(`${name}, time against the slower alone`, timeOf(name) / slower, "x", { atMost: 1.3 });
    report(`${name}, peak memory`, Math.max(...costs[name].map(({ peakMB }) => peakMB)), "MB", { atMost: 250 });
  }
}

async function memory({ source, length, list }: Cohort): Promise<void> {
  for (const by of PROTOCOLS) {
    const peaks: number[] = [];
    for (const studies of [STUDIES, 10 * STUDIES]) {
      const flags = ["--list", list(studies), "--log", `${list(studies)}.log`];
      const { peakMB } = await intoEmpty(studies * length, (destination) => [
        "copy",
        source[by],
        destination[by],
        ...flags,
      ]);
      const lines = readFileSync(flags[3], "utf8").trim().split("\n").length;
      if (lines !== studies + 1) throw new Error("The log lacks rows.");
      report(`${by}, peak memory for ${studies} rows`, peaks[peaks.push(peakMB) - 1], "MB", { atMost: 250 });
    }
    report(`${by}, memory for ten times the list`, peaks[1] / peaks[0], "x", { atMost: 1.1 });
  }
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const root = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  const secret = join(root, "secret");
  writeFileSync(secret, "a secret for this benchmark");
  async function withCohort(
    title: string,
    sizes: [number, number, number],
    work: (cohort: Cohort) => Promise<void>,
  ): Promise<void> {
    console.log(`\n${title}`);
    const cohort = await makeCohort(root, ...sizes);
    await work(cohort).finally(cohort.source.stop);
  }
  try {
    await withCohort("200 studies of 10 images of 512 x 512", [STUDIES, 10, 512], (cohort) => speed(cohort, secret));
    await withCohort("Lists of studies of 2 images of 256 x 256", [10 * STUDIES, 2, 256], memory);
  } finally {
    rmSync(root, { recursive: true });
  }
}
