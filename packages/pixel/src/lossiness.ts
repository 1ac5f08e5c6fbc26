// Decides whether a frame's samples are approximate, which a codestream's header cannot always tell.
// A sample beyond Bits Stored must be clamped if they are, and masked if they are not.
import type { Dataset } from "@x/dicom-core";
import { lookupTransferSyntax } from "@x/dicom-dict";
import type { DecodedBytes, Samples } from "./types.ts";

/** With "maybe", the samples decide: see `overshoots`. */
export type Lossiness = "lossy" | "exact" | "maybe";

/** The formats in which a lossy codestream can have the same header as a lossless one. */
const HIDES_LOSS = /JPEG2000|HTJ2K|JPEGXL/;

/** Weighs the evidence, strongest first: the codestream, the transfer syntax, and the data set's attributes. */
export function lossinessOf(decoded: DecodedBytes, dataset: Dataset, transferSyntax: string): Lossiness {
  if (decoded.lossy !== undefined) return decoded.lossy ? "lossy" : "exact";
  const syntax = lookupTransferSyntax(transferSyntax);
  if (syntax?.lossy === "always") return "lossy";
  if (syntax && !HIDES_LOSS.test(syntax.keyword)) return "exact";
  const declared = declaresLoss(dataset);
  if (declared && syntax?.lossy === "either") return "lossy";
  // Under a lossless or private syntax, the attributes may speak of an earlier compression.
  const possible = declared || syntax?.lossy === "either";
  return possible && !hasOverlayInCells(dataset) ? "maybe" : "exact";
}

function declaresLoss(dataset: Dataset): boolean {
  const text = (keyword: string): string => dataset.element(keyword as "LossyImageCompression")?.text?.trim() ?? "";
  const flag = text("LossyImageCompression");
  if (flag !== "") return Number(flag) === 1;
  return text("LossyImageCompressionMethod") !== "" || Number.parseFloat(text("LossyImageCompressionRatio")) > 1;
}

/** Whether an overlay's Bit Position (60xx,0102) says that the spare bits of the pixel cells are in use. */
export function hasOverlayInCells(dataset: Dataset): boolean {
  for (let group = 0x6000; group <= 0x601e; group += 2) {
    const hasOwnData = dataset.has(group * 0x10000 + 0x3000);
    if (!hasOwnData && Number(dataset.element(group * 0x10000 + 0x0102)?.values[0]) > 0) return true;
  }
  return false;
}

/**
 * Whether samples leave their range as lossy compression makes them do at sharp edges: by a part of the range.
 * Spare bits that are set put a sample anywhere, far beyond that too.
 */
export function overshoots(data: Samples, min: number, max: number): boolean {
  const margin = (max - min) / 2;
  let found = false;
  for (let i = 0; i < data.length; i++) {
    if (data[i] >= min && data[i] <= max) continue;
    if (data[i] < min - margin || data[i] > max + margin) return false;
    found = true;
  }
  return found;
}
