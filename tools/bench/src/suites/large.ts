// Time and peak memory on generated files of several gigabytes. Each is removed before the next is made, and it
// takes twice the larger one's size of free space in the temporary folder (TMPDIR).
import { mkdtempSync, rmSync, statfsSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { measureProcess, median, type ProcessCost, report } from "../harness.ts";

const CLI = fileURLToPath(new URL("../../../../packages/cli/dist/bin.js", import.meta.url));
const MEMORY = { atMost: 200 };
const FREE_BYTES = 12e9;

interface Kind {
  name: string;
  transferSyntax: string;
  frames: number;
}

const KINDS: Kind[] = [
  { name: "native", transferSyntax: "1.2.840.10008.1.2.1", frames: 8000 },
  { name: "encapsulated", transferSyntax: "1.2.840.10008.1.2.4.70", frames: 12000 },
];

// Each frame carries its number at byte 4, so that a reader can prove which one it got. Compressed frames are filler
// between the markers of a JPEG, and vary in size.
const GENERATE = `
  import { Dataset } from "@x/dicom-core";
  import { writeFile } from "@x/dicom-writer/node";
  const [path, transferSyntax, count] = process.argv.slice(1);
  const native = transferSyntax === "1.2.840.10008.1.2.1";
  const frameLengths = Array.from({ length: count }, (_, i) => (native ? 524288 : 400000 + ((i * 7919) % 50000) * 2));
  function* frames() {
    for (const [index, length] of frameLengths.entries()) {
      const frame = Buffer.alloc(length, "filler");
      frame.writeUInt32BE(0xffd8ffe0);
      frame.writeUInt32LE(index, 4);
      frame.writeUInt16BE(0xffd9, length - 2);
      yield frame;
    }
  }
  const dataset = Dataset.from({
    SOPClassUID: "1.2.840.10008.5.1.4.1.1.7.3", SOPInstanceUID: "2.25.1", PatientID: "BEFORE",
    SamplesPerPixel: 1, PhotometricInterpretation: "MONOCHROME2", NumberOfFrames: Number(count),
    Rows: 512, Columns: 512, BitsAllocated: 16, BitsStored: 16, HighBit: 15, PixelRepresentation: 0,
  });
  await writeFile(path, dataset, { transferSyntax, frames: frames(), frameLengths });`;

const LAST_FRAME = `
  import { frameCount, readFrame } from "@x/dicom-core";
  import { openFile } from "@x/dicom-core/node";
  const file = await openFile(process.argv[1]);
  const { bytes } = await readFrame(file, frameCount(file) - 1);
  console.log(file.get("PatientID"), Buffer.from(bytes).readUInt32LE(4));
  await file.close();`;

const INPUT = `
  import { createReadStream } from "node:fs";
  const input = createReadStream(process.argv[1], { highWaterMark: Number(process.argv[2]) });
  let count = 0;
  process.on("exit", () => console.log("cpu", (process.cpuUsage().user + process.cpuUsage().system) / 1000));`;
const JUST_READ = `${INPUT}
  for await (const chunk of input) count += chunk.length;
  console.log(count);`;
const EVERY_FRAME = `${INPUT}
  import { parseStream } from "@x/dicom-core";
  for await (const { frame } of parseStream(input)) if (frame?.bytes[4] + 256 * frame?.bytes[5] === count) count++;
  console.log(count);`;

function script(source: string, ...args: (string | number)[]): ProcessCost {
  return measureProcess(["--input-type=module", "-e", source, ...args.map(String)]);
}

function printing(text: string, cost: ProcessCost): ProcessCost {
  if (!cost.stdout.includes(text)) throw new Error(`Expected ${text}, but the output was: ${cost.stdout}`);
  return cost;
}

/** Runs processes in turns, and gives the median times and the highest peak of each. */
function inTurns(
  rounds: number,
  ...contenders: (() => ProcessCost)[]
): { ms: number; cpuMs: number; peakMB: number }[] {
  const runs = Array.from({ length: rounds }, () => contenders.map((contender) => contender()));
  return contenders.map((_, i) => ({
    ms: median(runs.map((round) => round[i].ms)),
    cpuMs: median(runs.map((round) => Number(/^cpu (.*)/m.exec(round[i].stdout)?.[1]))),
    peakMB: Math.max(...runs.map((round) => round[i].peakMB)),
  }));
}

function measure({ name, transferSyntax, frames }: Kind, folder: string): void {
  const [large, small] = [join(folder, "large.dcm"), join(folder, "small.dcm")];
  script(GENERATE, small, transferSyntax, 1);
  const written = script(GENERATE, large, transferSyntax, frames);
  const { size } = statSync(large);
  console.log(`\n${name}: ${(size / 1e9).toFixed(2)} GB in ${frames} frames`);
  report("writing frame by frame, peak", written.peakMB, "MB", MEMORY);

  const dump = (path: string) => (): ProcessCost => printing("PixelData", measureProcess([CLI, "dump", path]));
  const [dumped, dumpedSmall] = inTurns(9, dump(large), dump(small));
  report("dump, peak", dumped.peakMB, "MB", MEMORY);
  report("dump, time against a file of one frame", dumped.ms / dumpedSmall.ms, "x", { atMost: 1.25 });
  report("last frame, peak", printing(`BEFORE ${frames - 1}\n`, script(LAST_FRAME, large)).peakMB, "MB", MEMORY);

  for (const kib of [64, 1024]) {
    const [streamed, read] = inTurns(
      3,
      () => printing(`${frames}\n`, script(EVERY_FRAME, large, kib * 1024)),
      () => printing(`${size}\n`, script(JUST_READ, large, kib * 1024)),
    );
    const label = `every frame, in chunks of ${kib} KiB`;
    report(`${label}, peak`, streamed.peakMB, "MB", MEMORY);
    report(`${label}, rate`, size / streamed.ms / 1e3, "MB/s");
    report(`${label}, speed against just reading`, read.ms / streamed.ms, "x", { atLeast: 0.5 });
    report(`${label}, the same by processor time`, read.cpuMs / streamed.cpuMs, "x");
  }

  const edited = measureProcess([CLI, "edit", large, "--set", "PatientID=AFTERWARDS", "--in-place"]);
  printing(`AFTERWARDS ${frames - 1}\n`, script(LAST_FRAME, large));
  report("edit in place, peak", edited.peakMB, "MB", MEMORY);
}

/** Runs the suite. */
export function run(): void {
  const { bavail, bsize } = statfsSync(tmpdir());
  if (bavail * bsize < FREE_BYTES) throw new Error(`${tmpdir()} needs ${FREE_BYTES / 1e9} GB free. Set TMPDIR.`);
  for (const kind of KINDS) {
    const folder = mkdtempSync(join(tmpdir(), "dicom-bench-"));
    try {
      measure(kind, folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }
}
