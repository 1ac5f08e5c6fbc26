// The work of the read and write suites, done by this checkout and by the last release in turn.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import * as core from "@x/dicom-core";
import * as writer from "@x/dicom-writer";
import { corpus, corpusBytes, corpusPath } from "../../../../tests/support/corpus.ts";
import { enhancedHeader } from "../enhanced-header.ts";
import { compare, measureProcess, median, report } from "../harness.ts";
import { importReleased, releasedRoot } from "../released.ts";

type Toolkit = typeof core & typeof writer;

const TEN_TAGS = [
  "PatientName",
  "PatientID",
  "StudyDate",
  "Modality",
  "StudyInstanceUID",
  "SeriesInstanceUID",
  "SOPInstanceUID",
  "InstanceNumber",
  "Rows",
  "Columns",
] as const;

/** What is done to each file, by its title. */
const WORK: Record<string, (toolkit: Toolkit, bytes: Uint8Array) => unknown> = {
  "Parse and read ten tags": ({ parse }, bytes) => {
    const file = parse(bytes);
    return TEN_TAGS.map((keyword) => file.get(keyword));
  },
  "Parse and toJSON without pixels": ({ parse }, bytes) => parse(bytes, { stopAt: "PixelData" }).toJSON(),
  "Parse, set one tag and write": ({ parse, write }, bytes) => write(parse(bytes).set("PatientID", "A1")),
};

/** The plain values of a data set, by keyword. */
function valuesOf(dataset: core.Dataset): core.Attributes {
  const entries = Array.from(dataset, ({ keyword, vr, items, value }) => [
    keyword,
    vr === "SQ" ? items.map(valuesOf) : value,
  ]);
  return Object.fromEntries(entries.filter(([keyword]) => keyword !== "PixelData"));
}

/** The milliseconds that a new process takes to import core from a folder, parse a file and get a value. */
function coldStart(root: string): number {
  const entry = pathToFileURL(join(root, "packages/core/dist/index.js")).href;
  const script = `import { readFileSync } from "node:fs";
    const bytes = new Uint8Array(readFileSync(process.argv[1]));
    const start = performance.now();
    (await import(process.argv[2])).parse(bytes).get("PatientName");
    console.log(performance.now() - start);`;
  const args = ["--input-type=module", "-e", script, corpusPath("pydicom/CT_small.dcm"), entry];
  return Number(measureProcess(args).stdout);
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const ours: Toolkit = { ...core, ...writer };
  const released: Toolkit = {
    ...(await importReleased<typeof core>("@x/dicom-core")),
    ...(await importReleased<typeof writer>("@x/dicom-writer")),
  };
  const race = (title: string, work: (toolkit: Toolkit) => unknown, files = 1): Promise<unknown> =>
    compare(title, { ours: () => work(ours), released: () => work(released) }, { per: [files, "file"], rounds: 21 });

  const files = corpus()
    .filter(({ intact }) => intact)
    .map(({ name }) => corpusBytes(name));
  const header = enhancedHeader(2000);
  for (const [title, work] of Object.entries(WORK)) {
    const each = (toolkit: Toolkit): unknown => files.reduce((_: unknown, bytes) => work(toolkit, bytes), undefined);
    await race(`${title}: corpus files (${files.length})`, each, files.length);
    await race(`${title}: an enhanced header of 2,000 frames`, (toolkit) => work(toolkit, header));
  }
  const values = valuesOf(core.parse(header));
  await race("Build and write an enhanced header of 2,000 frames", ({ Dataset, write }) => write(Dataset.from(values)));

  console.log("\nA new process: import, parse and get");
  const roots = [join(import.meta.dirname, "../../../.."), releasedRoot()];
  const starts = Array.from({ length: 15 }, () => roots.map(coldStart));
  for (const [i, name] of ["ours", "released"].entries()) report(name, median(starts.map((pair) => pair[i])), "ms");
}
