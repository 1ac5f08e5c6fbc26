// Reads the Image Pixel module (PS3.3 C.7.6.3).
import { type Dataset, DicomError } from "@x/dicom-core";
import { unsupported } from "./errors.ts";
import { CELL_BITS } from "./normalize.ts";
import type { FrameWarning, PixelFormat } from "./types.ts";

/** The format that a data set declares. Defects that can be read around are added to `warnings`. */
export function declaredFormat(
  dataset: Dataset,
  warnings: FrameWarning[] = [],
): PixelFormat & { highBit: number; planar: boolean } {
  const required = (keyword: "Rows" | "Columns" | "BitsAllocated"): number => {
    const value = dataset.get(keyword);
    if (value !== undefined && Number.isInteger(value) && value > 0) return value;
    const message = `${keyword} is ${value ?? "missing"}, so the pixels cannot be read. Set it to the right value first.`;
    throw new DicomError("INVALID_IMAGE", message);
  };
  const assume = <Value>(keyword: string, found: unknown, value: Value): Value => {
    warnings.push({ code: "ASSUMED_ATTRIBUTE", message: `${keyword} is ${found ?? "missing"}. ${value} was assumed.` });
    return value;
  };
  const rows = required("Rows");
  const columns = required("Columns");
  const bitsAllocated = required("BitsAllocated");
  const named = dataset.get("PhotometricInterpretation")?.toUpperCase();
  const samplesPerPixel =
    dataset.get("SamplesPerPixel") || assume("SamplesPerPixel", undefined, /^(RGB|YBR)/.test(named ?? "") ? 3 : 1);
  const photometric = named ?? assume("PhotometricInterpretation", named, samplesPerPixel > 1 ? "RGB" : "MONOCHROME2");
  const planar = samplesPerPixel > 1 && dataset.get("PlanarConfiguration") === 1;
  const format = {
    rows,
    columns,
    samplesPerPixel,
    bitsAllocated,
    bitsStored: bitsAllocated,
    highBit: bitsAllocated - 1,
    signed: true,
    float: true,
    photometric,
    planar,
  };
  if (!CELL_BITS.includes(bitsAllocated)) {
    throw unsupported(`BitsAllocated is ${bitsAllocated}. Only ${CELL_BITS.join(", ")} are supported.`);
  }
  if (isFloat(dataset, bitsAllocated)) return format;

  const stored = dataset.get("BitsStored");
  format.bitsStored = stored && stored <= bitsAllocated ? stored : assume("BitsStored", stored, bitsAllocated);
  const high = dataset.get("HighBit");
  const fits = high !== undefined && high >= format.bitsStored - 1 && high < bitsAllocated;
  format.highBit = fits ? high : assume("HighBit", high, format.bitsStored - 1);
  const representation = dataset.get("PixelRepresentation") ?? assume("PixelRepresentation", undefined, 0);
  format.signed = representation === 1 && bitsAllocated > 1;
  format.float = false;
  return format;
}

function isFloat(dataset: Dataset, bitsAllocated: number): boolean {
  if (bitsAllocated < 32 || dataset.has("PixelData")) return false;
  if (dataset.has("FloatPixelData") || dataset.has("DoubleFloatPixelData")) return true;
  // A streamed header ends before the pixels. The floating-point modules have no Pixel Representation.
  return !dataset.has("PixelRepresentation");
}
