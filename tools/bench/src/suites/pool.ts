// Decoding on every core, and decoding less: the pool, the command's threads, and reduced resolutions.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { registerCodecs } from "@x/dicom-codecs";
import { createPool } from "@x/dicom-codecs/pool";
import { type DicomFile, Element, parse } from "@x/dicom-core";
import {
  type DecodeOptions,
  decodeFrame,
  decodeFrames,
  readFrame,
  transcode,
  TransferSyntaxUID as UID,
} from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { SHARED } from "../../../../tests/support/corpus.ts";
import { compare, measureProcess, report } from "../harness.ts";
import { releasedRoot } from "../released.ts";

const SERIES = join(SHARED, "series/ct-uneven");
const ROOT = fileURLToPath(new URL("../../../..", import.meta.url));

/** The 512 x 512 slices of a real CT series. */
function slices(transferSyntax: string): Promise<DicomFile[]> {
  const files = readdirSync(SERIES).map((name) => parse(readFileSync(join(SERIES, name))));
  return Promise.all(files.map((file) => transcode(file, transferSyntax)));
}

/** One file whose frames are those slices, over and over. */
async function multiFrame(transferSyntax: string, count: number): Promise<DicomFile> {
  const files = await slices(transferSyntax);
  const frames = await Promise.all(files.map(async (file) => (await readFrame(file, 0)).bytes));
  const repeated = Array.from({ length: count }, (_, i) => frames[i % frames.length]);
  return files[0].set("NumberOfFrames", count).setElement(Element.encapsulated(repeated));
}

async function decodeAll(file: DicomFile, options: DecodeOptions): Promise<number> {
  let sum = 0;
  for await (const { data } of decodeFrames(file, options)) sum += data[data.length >> 1];
  return sum;
}

async function speed(): Promise<void> {
  const file = await multiFrame(UID.JPEG2000Lossless, 100);
  const pool = createPool({ size: 2 });
  await compare(
    "100 frames of JPEG 2000",
    { "a pool of 2": () => decodeAll(file, { pool }), "one thread": () => decodeAll(file, {}) },
    { targets: { "one thread": { faster: 1.7 } }, per: [100, "frame"], rounds: 3 },
  );
  await pool.close();
}

async function reduced(): Promise<void> {
  for (const name of ["JPEG2000Lossless", "HTJ2KLossless"] as const) {
    const files = await slices(UID[name]);
    const decode = (reduce: number) => () => Promise.all(files.map((file) => decodeFrame(file, 0, { reduce })));
    await compare(
      `${name} at a quarter of the width`,
      { "reduce: 2": decode(2), "full size": decode(0) },
      { targets: { "full size": { faster: 6 } }, per: [files.length, "frame"], rounds: 9 },
    );
  }
}

/** The peak of the last thousand frames is held against that of the second thousand, when all has warmed up. */
async function memory(folder: string): Promise<void> {
  const path = join(folder, "frames.dcm");
  writeFileSync(path, write(await multiFrame(UID.HTJ2KLossless, 100)));
  const script = `
    const { decodeFrames } = require("@x/dicom-pixel");
    const file = require("@x/dicom-core").parse(fs.readFileSync(process.argv[1]));
    const pool = require("@x/dicom-codecs/pool").createPool({ size: 2 });
    (async () => {
      const peaks = new Array(10).fill(0);
      for (let done = 0; done < 10000; ) {
        for await (const _ of decodeFrames(file, { pool })) {
          const thousand = Math.floor(done++ / 1000);
          peaks[thousand] = Math.max(peaks[thousand], process.memoryUsage.rss() / 1e6);
        }
      }
      console.log(JSON.stringify(peaks));
    })();`;
  const peaks: number[] = JSON.parse(measureProcess(["-e", script, path]).stdout);
  console.log(
    `\n10,000 frames of HTJ2K through a pool of 2\n  peak MB by thousands: ${peaks.map(Math.round).join(" ")}`,
  );
  report("memory at the end against the start", peaks[9] / peaks[1], "x", { atMost: 1.2 });
}

function command(folder: string, args: string[], root = ROOT): () => unknown {
  const out = join(folder, "out");
  return () => {
    rmSync(out, { recursive: true, force: true });
    return measureProcess([join(root, "packages/cli/dist/bin.js"), ...args, "-o", `${out}/`]);
  };
}

async function oneFile(folder: string): Promise<void> {
  const path = join(folder, "frames.dcm");
  writeFileSync(path, write(await multiFrame(UID.JPEG2000Lossless, 100)));
  const args = ["convert", path, "--syntax", "explicit"];
  await compare(
    "dicom convert of one file with 100 frames of JPEG 2000",
    { "by default": command(folder, args), "--jobs 1": command(folder, [...args, "--jobs", "1"]) },
    { rounds: 3 },
  );
}

async function batch(folder: string): Promise<void> {
  const input = join(folder, "in");
  mkdirSync(input);
  const files = (await slices(UID.JPEGLosslessSV1)).map((file) => write(file));
  for (let i = 0; i < 140; i++) writeFileSync(join(input, `${i}.dcm`), files[i % files.length]);
  const args = ["convert", input, "--syntax", "explicit"];
  await compare(
    "dicom convert of 140 slices in JPEG lossless",
    {
      "by default": command(folder, args),
      "--jobs 1": command(folder, [...args, "--jobs", "1"]),
      "the release": command(folder, args, releasedRoot()),
    },
    { targets: { "the release": { within: 0.6 } }, rounds: 7 },
  );
}

/** Runs the suite, or the parts of it that `DICOM_BENCH_PARTS` lists. */
export async function run(): Promise<void> {
  registerCodecs();
  const folder = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  try {
    for (const [name, part] of Object.entries({ speed, reduced, memory, oneFile, batch })) {
      if (process.env.DICOM_BENCH_PARTS?.includes(name) ?? true) await part(folder);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
