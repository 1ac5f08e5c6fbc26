// DICOS scans and threat detection reports.
import { hasPixelData, parse } from "@x/dicom-core";
import * as dicos from "@x/dicom-dicos";
import { decodeFrame } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { scanOptions, sdkScan, threat, verdict, WIDE_SCANS } from "../../../../tests/support/dicos.ts";
import { damagedFiles, seedsIn } from "../mutate/file.ts";
import { attempt, ensure, must, refusal } from "../rules.ts";
import type { Target, TargetFactory } from "../target.ts";

const LIMIT = 2 ** 22;

/** New UIDs are random, and an input must depend on the seed alone. */
const withFixedUIDs = (bytes: Uint8Array): Uint8Array => {
  const file = parse(bytes);
  for (const { dataset, element } of file.walk()) {
    if (element.text.startsWith("2.25.")) dataset.set(element.tag, "2.25.1");
  }
  return write(file);
};

async function seeds(): Promise<Uint8Array[]> {
  const small = { rows: 2, columns: 2, data: new Uint8Array(12) };
  const ct = await dicos.buildScan(scanOptions("CT", { ...small, energy: { series: 1, bin: 2 } }));
  const boundingBox = { base: [0, 0, 0], extents: [2, 2, 3] };
  const representations = [{ ...threat.representations[0], boundingBox, mask: new Uint8Array(12).fill(1, 3) }];
  const options = { ...verdict, scans: [ct], threats: [{ ...threat, representations }] };
  const report = write(dicos.buildThreatReport(options as unknown as dicos.ThreatReportOptions));
  const body = await dicos.buildScan(scanOptions("AIT3D", small));
  const wide = await Promise.all(WIDE_SCANS.slice(0, 3).map(sdkScan));
  return [write(ct), write(body), report, report, report, ...wide].map(withFixedUIDs);
}

/** Damaged DICOS objects, which are summarized, checked, and read as a volume, a frame or a threat's mask. */
export const dicosObjects: TargetFactory = async (corpus): Promise<Target<Uint8Array>> => ({
  make: damagedFiles(await seeds(), seedsIn(corpus, 0x4010103a), 15),
  async check(bytes) {
    const file = parse(bytes);
    if (!dicos.dicosKind(file)) return false;
    const { threatReport } = must("summarizeDicos", () => dicos.summarizeDicos(file));
    attempt(() => dicos.validateDicos(file));
    for (const index of threatReport?.threats.keys() ?? []) {
      const mask = attempt(() => dicos.readThreatMask(file, index, { maxMaskBytes: LIMIT }));
      if (mask) ensure(mask.data.length === mask.size[0] * mask.size[1] * mask.size[2], "a mask fills its box");
    }
    if (!hasPixelData(file)) return true;
    await decodeFrame(file, 0, { maxFrameBytes: LIMIT }).catch(refusal);
    const volume = await dicos.readVolume(file, { maxVolumeBytes: LIMIT, maxFrameBytes: LIMIT }).catch(refusal);
    if (volume) ensure(volume.data.length === volume.columns * volume.rows * volume.frameCount, "a volume is whole");
    return true;
  },
});
