// The three ways of reading, which must find the same elements, frames, warnings and errors.
import { parse } from "@x/dicom-core";
import { expectSameReadings } from "../../../../tests/support/readings.ts";
import { damagedFiles, seedsIn } from "../mutate/file.ts";
import type { Random } from "../random.ts";
import { attempt } from "../rules.ts";
import { frameFiles, headerFiles } from "../seeds/files.ts";
import type { Target, TargetFactory } from "../target.ts";

const OPTIONS = [
  ...[{ strict: true }, { skipPixelData: true }, { stopAt: "PatientName" }, { stopAt: "PixelData" }],
  ...[{ tags: ["PatientName", 0x00091002] }, { maxDepth: 1 }, { bulkThreshold: 0 }, { bulkThreshold: 20 }],
];

async function check(bytes: Uint8Array, random: Random): Promise<boolean> {
  const scale = Math.ceil(bytes.length / (random.oneIn(20) ? 500 : 10));
  const sizes = [1 + random.below(3 * scale), 1 + random.below(12), 1 + random.below(3 * scale)];
  const options = random.oneIn(2) ? random.pick(OPTIONS) : {};
  await expectSameReadings(bytes, { sizes, block: 1 + random.below(200), options });
  return attempt(() => parse(bytes)) !== undefined;
}

/** Files of every kind, mostly with a damaged structure. */
export const read: TargetFactory = (corpus): Target<Uint8Array> => ({
  make: damagedFiles([...headerFiles(), ...headerFiles(), ...frameFiles()], seedsIn(corpus), 90),
  check,
});

/** Files with damaged offset tables, fragments and sizes. */
export const frames: TargetFactory = (corpus): Target<Uint8Array> => ({
  make: damagedFiles(frameFiles(), seedsIn(corpus, 0x00280008), 30),
  check,
});
