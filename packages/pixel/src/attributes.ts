// Reads the Image Pixel module (PS3.3 C.7.6.3).
import { type Dataset, DicomError, hasPixelData } from "@x/dicom-core";
import { unsupported } from "./errors.ts";
import { CELL_BITS } from "./samples.ts";
import type { FrameWarning, PixelFormat } from "./types.ts";

/** A defined term in capitals, as the standard has it and some writers do not. */
export function termOf(
  dataset: Dataset,
  keyword: "PhotometricInterpretation" | "VOILUTFunction" | "PresentationLUTShape",
): string | undefined {
  return dataset.get(keyword)?.toUpperCase();
}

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
  const dicosCells = dicosCellsOf(dataset);
  const bitsAllocated = dicosCells?.bitsAllocated ?? required("BitsAllocated");
  const named = termOf(dataset, "PhotometricInterpretation");
  const isColor = /^(RGB|YBR|XYB)/.test(named ?? "");
  const samplesPerPixel = dataset.get("SamplesPerPixel") || assume("SamplesPerPixel", undefined, isColor ? 3 : 1);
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
  if (dicosCells) {
    const { float } = dicosCells;
    return Object.assign(format, { float, signed: float || dataset.get("PixelRepresentation") === 1 });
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

/** An element that DICOS keeps pixels in, in place of Pixel Data. Its tag says what type the samples have. */
interface DicosCells {
  tag: number;
  bitsAllocated: number;
  float: boolean;
}

/** In the order of the last digit of their SOP classes: integers of 32 bits, of 64 bits, and floats. */
export const DICOS_CELLS: readonly DicosCells[] = [
  { tag: 0x7fe00011, bitsAllocated: 32, float: false },
  { tag: 0x7fe00012, bitsAllocated: 64, float: false },
  { tag: 0x7fe00013, bitsAllocated: 32, float: true },
];

/** The DX and 2D AIT classes that have those elements. */
const DICOS_CLASS = /^1\.2\.840\.10008\.5\.1\.4\.1\.1\.501\.(?:2\.2|4)\.([123])$/;

/** Which of DICOS's own elements a data set's pixels are in, if any. */
export function dicosCellsOf(dataset: Dataset): DicosCells | undefined {
  if (hasPixelData(dataset)) {
    return dataset.has("PixelData") ? undefined : DICOS_CELLS.find(({ tag }) => dataset.has(tag));
  }
  // A streamed header ends before the pixels.
  const digit = DICOS_CLASS.exec(dataset.element("SOPClassUID")?.text ?? "")?.[1];
  return digit === undefined ? undefined : DICOS_CELLS[Number(digit) - 1];
}

function isFloat(dataset: Dataset, bitsAllocated: number): boolean {
  if (bitsAllocated < 32 || dataset.has("PixelData")) return false;
  if (dataset.has("FloatPixelData") || dataset.has("DoubleFloatPixelData")) return true;
  // A streamed header ends before the pixels. The floating-point modules have no Pixel Representation.
  return !dataset.has("PixelRepresentation");
}
