// Reading, against dicom-parser and dcmjs.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { corpus, corpusBytes, corpusPath } from "../../../../tests/support/corpus.ts";
import { enhancedHeader } from "../enhanced-header.ts";
import { compare, measureProcess, median, report } from "../harness.ts";

const require = createRequire(import.meta.url);
const dicomParser = require("dicom-parser");
const dcmjs = require("dcmjs");

function tenTags(bytes: Uint8Array): unknown[] {
  const file = parse(bytes);
  return [
    file.get("PatientName"),
    file.get("PatientID"),
    file.get("StudyDate"),
    file.get("Modality"),
    file.get("StudyInstanceUID"),
    file.get("SeriesInstanceUID"),
    file.get("SOPInstanceUID"),
    file.get("InstanceNumber"),
    file.get("Rows"),
    file.get("Columns"),
  ];
}

function rivalTenTags(bytes: Uint8Array): unknown[] {
  const file = dicomParser.parseDicom(bytes);
  return [
    file.string("x00100010"),
    file.string("x00100020"),
    file.string("x00080020"),
    file.string("x00080060"),
    file.string("x0020000d"),
    file.string("x0020000e"),
    file.string("x00080018"),
    file.intString("x00200013"),
    file.uint16("x00280010"),
    file.uint16("x00280011"),
  ];
}

const model = (bytes: Uint8Array): unknown => parse(bytes, { stopAt: "PixelData" }).toJSON();
const rivalModel = (bytes: Uint8Array): unknown =>
  dcmjs.data.DicomMessage.readFile(bytes.buffer, { untilTag: "7FE00010", includeUntilTagValue: false });

/** The files that the rival can read. Ours must read them all, or the run fails. */
function readableBy(rival: (bytes: Uint8Array) => unknown, files: Uint8Array[]): Uint8Array[] {
  return files.filter((bytes) => {
    try {
      return rival(bytes);
    } catch {
      return false;
    }
  });
}

async function race(name: string, files: Uint8Array[]): Promise<void> {
  const few = readableBy(rivalTenTags, files);
  await compare(
    `Parse and read ten tags: ${name} (${few.length})`,
    { ours: () => few.map(tenTags), "dicom-parser": () => few.map(rivalTenTags) },
    { targets: { "dicom-parser": { faster: 5 } }, per: [few.length, "file"] },
  );
  const all = readableBy(rivalModel, files);
  await compare(
    `Parse and toJSON without pixels: ${name} (${all.length})`,
    { ours: () => all.map(model), dcmjs: () => all.map(rivalModel) },
    { targets: { dcmjs: { faster: 3 } }, per: [all.length, "file"], rounds: 9 },
  );
}

/** The bytes that a parsed file holds on to, beyond its input. */
function retained(bytes: Uint8Array): number {
  const folder = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  try {
    writeFileSync(join(folder, "file"), bytes);
    const script = `
      const { parse } = require("@x/dicom-core");
      const bytes = require("node:fs").readFileSync(process.argv[1]);
      const used = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
      parse(bytes);
      const before = used();
      const files = [1, 2, 3, 4].map(() => parse(bytes));
      console.log((used() - before) / files.length);`;
    return Number(measureProcess(["--expose-gc", "-e", script, join(folder, "file")]).stdout);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function scaling(): Promise<void> {
  const [small, large] = [2000, 20000].map(enhancedHeader);
  const times = await compare("Ten times the frames", {
    "20,000": () => tenTags(large),
    "2,000": () => tenTags(small),
  });
  report("time", times["20,000"] / times["2,000"], "x", { atMost: 15 });
  report("memory", retained(large) / retained(small), "x", { atMost: 15 });
}

function coldStart(): void {
  const timed = (code: string): number => {
    const script = `import { readFileSync } from "node:fs";
      const bytes = new Uint8Array(readFileSync(process.argv[1]));
      const start = performance.now();
      ${code};
      console.log(performance.now() - start);`;
    const args = ["--input-type=module", "-e", script, corpusPath("pydicom/CT_small.dcm")];
    return median(Array.from({ length: 15 }, () => Number(measureProcess(args).stdout)));
  };
  console.log("\nA new process");
  report("import, parse and get", timed('(await import("@x/dicom-core")).parse(bytes).get("PatientName")'), "ms", {
    atMost: 20,
  });
  report("dcmjs, import alone", timed('await import("dcmjs")'), "ms");
}

/** Runs the suite. */
export async function run(): Promise<void> {
  // dcmjs logs about many corpus files, which would be timed too.
  for (const log of [dcmjs.log, ...Object.values(dcmjs.log.getLoggers?.() ?? {})]) log.setLevel("silent");
  const files = corpus().filter(({ intact }) => intact);
  await race(
    "corpus files",
    files.map(({ name }) => corpusBytes(name)),
  );
  await race("an enhanced header of 2,000 frames", [enhancedHeader(2000)]);
  await scaling();
  coldStart();
}
