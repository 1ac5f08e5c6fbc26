// Marks an image that has just been through lossy compression (PS3.3 C.7.6.1.1.5).
import { type DicomFile, generateUID } from "@x/dicom-core";
import { markDerived } from "./derivation.ts";

/** Records the compression, and makes the file a new instance that is derived from the old one. */
export function markLossy(file: DicomFile, method: string, ratio: number): void {
  const unchecked = { check: false };
  const wasLossy = file.get("LossyImageCompression") === "01";
  file.set("LossyImageCompression", "01");
  file.set("LossyImageCompressionMethod", [...(file.get("LossyImageCompressionMethod") ?? []), method], unchecked);
  file.set("LossyImageCompressionRatio", [...(file.get("LossyImageCompressionRatio") ?? []), roundRatio(ratio)]);
  markDerived(file, wasLossy);
  const uid = generateUID();
  file.set("SOPInstanceUID", uid);
  file.meta.set("MediaStorageSOPInstanceUID", uid);
}

/** Replaces the ratio that `markLossy` recorded, once every frame's size is known. */
export function correctRatio(file: DicomFile, ratio: number): void {
  const earlier = file.get("LossyImageCompressionRatio")?.slice(0, -1) ?? [];
  file.set("LossyImageCompressionRatio", [...earlier, roundRatio(ratio)]);
}

const roundRatio = (ratio: number): number => Number(ratio.toPrecision(4));
