// The grayscale pipeline: modality, VOI and presentation transforms (PS3.4 N.2.1).
import { type Dataset, functionalGroup } from "@x/dicom-core";
import type { Frame } from "../types.ts";
import { type Lut, lookUp, readLutSequence, wordBytes, wordsOf } from "./lut.ts";
import { readModality } from "./modality.ts";
import { extremes } from "./paint.ts";
import {
  type Brightness,
  isUsable,
  preset,
  spanning,
  type VOIWindow,
  type WindowPreset,
  windowFunction,
} from "./window.ts";

/** A window, a preset's name, or `auto` for the range of the frame's own values. */
export type WindowChoice = VOIWindow | WindowPreset | "auto";

export interface Grayscale {
  /** The windows in the data set. */
  windows: VOIWindow[];
  /** The window that a choice comes to. For a VOI LUT, it is the range that the table covers. */
  resolve(choice?: WindowChoice): VOIWindow;
  /** The function from stored values to gray levels of 0 to 255. */
  levels(choice?: WindowChoice): (stored: number) => number;
}

/** In these images the Modality LUT leads back to X-ray intensity, and the window applies to the stored values. */
const XA_OR_XRF = /^1\.2\.840\.10008\.5\.1\.4\.1\.1\.12\.[123]$/;

/** Reads all that the pipeline needs, so that applying it never waits. */
export async function readGrayscale(dataset: Dataset, frame: Frame): Promise<Grayscale> {
  const skipped = XA_OR_XRF.test(dataset.element("SOPClassUID")?.text ?? "");
  const modality = skipped
    ? { apply: (value: number) => value, signed: frame.signed }
    : await readModality(dataset, frame);
  const source = functionalGroup(dataset, frame.index, "FrameVOILUTSequence") ?? dataset;
  const windows = readWindows(source, frame);
  const voiItems = windows.length === 0 ? source.get("VOILUTSequence") : undefined;
  const voiLut = await readLutSequence(voiItems, "VOI LUT", modality.signed);
  const present = await readPresentation(dataset, frame);
  const padding = await readPadding(dataset, frame);

  let automatic: VOIWindow | undefined;
  const resolve = (choice?: WindowChoice): VOIWindow => {
    if (typeof choice === "object") return choice;
    if (choice === undefined && windows.length > 0) return windows[0];
    if (choice === undefined && voiLut) return spanning(voiLut.first, voiLut.first + voiLut.entries.length - 1);
    if (choice !== undefined && choice !== "auto") return preset(choice);
    automatic ??= automaticWindow(frame, padding, modality.apply);
    return automatic;
  };
  const levels = (choice?: WindowChoice): ((stored: number) => number) => {
    const voi = choice === undefined && voiLut ? brightnessOf(voiLut) : windowFunction(resolve(choice));
    return (stored) => (present(voi(modality.apply(stored))) * 255 + 0.5) | 0;
  };
  return { windows, resolve, levels };
}

const brightnessOf =
  (lut: Lut): Brightness =>
  (value) =>
    lookUp(lut, value) / lut.max;

function readWindows(source: Dataset, { float }: Frame): VOIWindow[] {
  // A window is only advice, so one that is not a number is passed over.
  const numbers = (keyword: "WindowCenter" | "WindowWidth"): number[] =>
    (source.element(keyword)?.text ?? "").split("\\").map((text) => (text.trim() ? Number(text) : Number.NaN));
  const widths = numbers("WindowWidth");
  const named = source.get("VOILUTFunction");
  // LINEAR makes a threshold of a width of 1, which is not what a map of values from 0 to 1 means by it.
  const shape = (width: number) =>
    named === "SIGMOID" || named === "LINEAR_EXACT" ? named : float && width <= 1 ? "LINEAR_EXACT" : "LINEAR";
  return numbers("WindowCenter")
    .map((center, i): VOIWindow => ({ center, width: widths[i], function: shape(widths[i]) }))
    .filter(isUsable);
}

async function readPresentation(dataset: Dataset, frame: Frame): Promise<Brightness> {
  const lut = await readLutSequence(dataset.get("PresentationLUTSequence"), "Presentation LUT", false);
  if (lut) return (value) => lut.entries[Math.round(value * (lut.entries.length - 1))] / lut.max;
  // INVERSE accounts for MONOCHROME1 (PS3.3 C.8.11.3.1.2): the two do not cancel out.
  const inverse = frame.photometric === "MONOCHROME1" || dataset.get("PresentationLUTShape") === "INVERSE";
  return inverse ? (value) => 1 - value : (value) => value;
}

/** The stored values that are padding (PS3.3 C.7.5.1.1.2). */
async function readPadding(dataset: Dataset, frame: Frame): Promise<number[]> {
  const ends: number[] = [];
  for (const end of ["Value", "RangeLimit"] as const) {
    const element = dataset.element(`PixelPadding${end}`);
    // The VR is often not the one that Pixel Representation calls for.
    const word = element && !frame.float ? wordsOf(await wordBytes(element))[0] : undefined;
    const float = dataset.get(`FloatPixelPadding${end}`) ?? dataset.get(`DoubleFloatPixelPadding${end}`);
    const value = word !== undefined && frame.signed ? (word << 16) >> 16 : (word ?? float);
    if (value !== undefined) ends.push(value);
  }
  return ends;
}

function automaticWindow(frame: Frame, padding: number[], modality: (stored: number) => number): VOIWindow {
  if (frame.bitsStored === 1) return spanning(modality(0), modality(1));
  const [min, max] = extremes(frame.data, Math.min(...padding), Math.max(...padding));
  if (min > max) return spanning(0, 0);
  const ends = [modality(min), modality(max)];
  // A Modality LUT need not be monotonic, so its extremes can lie anywhere between.
  let [low, high] = [Math.min(...ends), Math.max(...ends)];
  for (let stored = min; frame.bitsAllocated <= 16 && stored < max; stored++) {
    low = Math.min(low, modality(stored));
    high = Math.max(high, modality(stored));
  }
  return spanning(low, high);
}
