// Pixel data against the attributes that describe it (PS3.3 C.7.6.3) and its transfer syntax (PS3.5 8.2, A.4).
import { type Keyword, lookupTransferSyntax } from "@x/dicom-dict";
import type { Dataset } from "../dataset/dataset.ts";
import type { Element } from "../dataset/element.ts";
import { DicomError } from "../error.ts";
import { frameCount, geometryOf, isWrongLength, pixelElementOf } from "../frames/geometry.ts";
import { nameOf, tagOf } from "../keys.ts";
import { Tag } from "../tags.ts";
import type { Report } from "./finding.ts";
import { checkFragments } from "./lengths.ts";

const ALWAYS: readonly Keyword[] = ["SamplesPerPixel", "PhotometricInterpretation", "Rows", "Columns", "BitsAllocated"];
const FOR_INTEGERS: readonly Keyword[] = ["BitsStored", "HighBit", "PixelRepresentation"];
const SAMPLES = [
  [/^(?:MONOCHROME[12]|PALETTE COLOR)$/, 1],
  [/^(?:RGB|YBR_\w+)$/, 3],
] as const;

/** A value, or `undefined` for a malformed one, which has a finding of its own. */
function leniently<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DicomError) return undefined;
    throw error;
  }
}

/** Checks the pixel data of a data set or of an item such as an icon, if it has any. */
export function checkImage(dataset: Dataset, isTop: boolean, report: Report): void {
  const pixels = pixelElementOf(dataset);
  if (!pixels) return;
  const number = (keyword: Keyword): number => leniently(() => dataset.get(keyword) as number) ?? Number.NaN;
  const demand = (keyword: Keyword, passes: (value: number) => boolean, expected: string): void => {
    const value = number(keyword);
    if (!Number.isNaN(value) && !passes(value))
      report("INVALID_IMAGE", tagOf(keyword), `${keyword} must be ${expected}, not ${value}.`);
  };
  const bits = number("BitsAllocated");
  const stored = number("BitsStored");
  const isInteger = pixels.tag === Tag.PixelData;
  const needed = ALWAYS.concat(
    isInteger ? FOR_INTEGERS : [],
    number("SamplesPerPixel") > 1 ? "PlanarConfiguration" : [],
  );
  for (const keyword of needed) {
    if (!dataset.element(keyword)?.length) report("MISSING_ATTRIBUTE", tagOf(keyword), `Pixel data needs ${keyword}.`);
  }
  for (const keyword of ["Rows", "Columns", "SamplesPerPixel", "NumberOfFrames"] as const)
    demand(keyword, (value) => value > 0, "1 or more");
  for (const keyword of ["PixelRepresentation", "PlanarConfiguration"] as const)
    demand(keyword, (value) => value <= 1, "0 or 1");
  if (isInteger) {
    demand("BitsAllocated", (value) => value === 1 || (value > 0 && value % 8 === 0), "1 or a multiple of 8");
    demand("BitsStored", (value) => value > 0 && !(value > bits), "from 1 to BitsAllocated");
    if (stored > 0) demand("HighBit", (value) => value === stored - 1, `${stored - 1}, one less than BitsStored`);
  } else {
    const size = pixels.tag === Tag.DoubleFloatPixelData || pixels.tag === Tag.DicosPixelData64 ? 64 : 32;
    demand("BitsAllocated", (value) => value === size, `${size} for ${nameOf(pixels.tag)}`);
  }
  const photometric = leniently(() => dataset.get("PhotometricInterpretation")) ?? "";
  const samples = SAMPLES.find(([names]) => names.test(photometric))?.[1];
  if (samples) demand("SamplesPerPixel", (value) => value === samples, `${samples} for ${photometric}`);
  checkEncoding(dataset, pixels, bits, isTop, report);
}

function checkEncoding(dataset: Dataset, pixels: Element, bits: number, isTop: boolean, report: Report): void {
  const { tag, length, encapsulated } = pixels;
  const syntax = lookupTransferSyntax(dataset.transferSyntax ?? "");
  // An icon may be native in a compressed file.
  const mustFitSyntax = encapsulated || isTop;
  if (syntax && mustFitSyntax && syntax.encapsulated !== encapsulated) {
    const message = `${syntax.keyword} needs pixel data that is ${encapsulated ? "native" : "encapsulated"}.`;
    report("WRONG_ENCAPSULATION", tag, message);
  }
  if (encapsulated) {
    if (pixels.writtenVR === "OW") report("ENCAPSULATED_AS_OW", tag, "Encapsulated pixel data should have the VR OB.");
    // The frames of a video share their fragments.
    const frames = syntax?.video === false ? leniently(() => frameCount(dataset)) : 1;
    if (pixels.loaded && !pixels.truncated) checkFragments(pixels, frames ?? 1, report);
    return;
  }
  if (pixels.writtenVR === "OB" && bits > 8) report("WRONG_VR", tag, "Pixel data of over 8 bits must be OW, not OB.");
  if (pixels.truncated || pixels.bulkDataURI !== undefined || !isWrongLength(dataset, length)) return;
  const geometry = geometryOf(dataset);
  const expected = 2 * Math.ceil((geometry.count * geometry.bits) / 16);
  report("WRONG_PIXEL_DATA_LENGTH", tag, `The image's size calls for ${expected} bytes, but there are ${length}.`);
}
