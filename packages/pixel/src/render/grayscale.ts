// The grayscale pipeline: modality, VOI and presentation transforms (PS3.4 N.2.1).
import { type Dataset, DicomError, functionalGroup } from "@x/dicom-core";
import { termOf } from "../attributes.ts";
import type { Frame, FrameWarning } from "../types.ts";
import { grayLevel, grayPixel } from "../wasm/kernels/painting.ts";
import { type AutoWindow, prepareAutoWindow } from "./auto-window.ts";
import { fitToEntries, type Lut, lookUp, readLutSequence, warnIfShort } from "./lut.ts";
import { linearModality, readModality } from "./modality.ts";
import type { Mapping } from "./paint.ts";
import {
  type Brightness,
  checkWindow,
  isUsable,
  preset,
  rampOf,
  spanning,
  type VOIWindow,
  type WindowPreset,
  windowFunction,
} from "./window.ts";

/** A window, a preset's name, or `auto` for the range of the frame's own values. */
export type WindowChoice = VOIWindow | WindowPreset | "auto";

/** The pipeline of one frame. */
export interface Grayscale {
  /** The windows in the data set. */
  windows: VOIWindow[];
  /** The window that a choice comes to. For a VOI LUT, it is the range that the table covers. */
  resolve(choice?: WindowChoice): VOIWindow;
  /** All three steps as one, from stored values to pixels. */
  mapping(choice?: WindowChoice): Mapping;
}

/** In these images the Modality LUT leads back to X-ray intensity, and the window applies to the stored values. */
const XA_OR_XRF = /^1\.2\.840\.10008\.5\.1\.4\.1\.1\.12\.[123]$/;

/**
 * Reads all that the pipeline needs, so that applying it never waits. With a `defaultWindow`, every drawing has a
 * window and the VOI LUT is not read. Defects are added to `warnings`.
 */
export async function readGrayscale(
  dataset: Dataset,
  frame: Frame,
  defaultWindow: WindowChoice | undefined,
  warnings: FrameWarning[],
): Promise<Grayscale> {
  const skipsModality = XA_OR_XRF.test(dataset.element("SOPClassUID")?.text ?? "");
  const modality = skipsModality ? linearModality(frame, 1, 0) : await readModality(dataset, frame, warnings);
  const readTable = async (items: Dataset[] | undefined, name: string, signed: boolean): Promise<Lut | undefined> => {
    const lut = await readLutSequence(items, name, signed);
    if (lut) warnIfShort(lut, name, warnings);
    return lut && fitToEntries(lut, name, warnings);
  };
  const source = functionalGroup(dataset, frame.index, "FrameVOILUTSequence") ?? dataset;
  const windows = readWindows(source, frame);
  const hasWindow = windows.length > 0 || defaultWindow !== undefined;
  const voiItems = hasWindow ? undefined : source.get("VOILUTSequence");
  const voiLut = await readTable(voiItems, "VOI LUT", modality.signed).catch(keepForLater);
  const presentationLut = await readTable(dataset.get("PresentationLUTSequence"), "Presentation LUT", false);
  // INVERSE accounts for MONOCHROME1 (PS3.3 C.8.11.3.1.2): the two do not cancel out.
  const inverse = frame.photometric === "MONOCHROME1" || termOf(dataset, "PresentationLUTShape") === "INVERSE";
  const findAutoWindow = await prepareAutoWindow(dataset, frame, modality);

  let automatic: AutoWindow | undefined;
  const voiFor = (choice?: WindowChoice): AutoWindow & { lut?: Lut } => {
    if (typeof choice === "object") return { window: choice };
    if (choice !== undefined && choice !== "auto") return { window: preset(choice) };
    if (choice === undefined && windows.length > 0) return { window: windows[0] };
    if (choice === undefined && voiLut) {
      if (voiLut instanceof DicomError) throw voiLut;
      return { window: spanning(voiLut.first, voiLut.first + voiLut.entries.length - 1), lut: voiLut };
    }
    automatic ??= findAutoWindow();
    return automatic;
  };

  const mapping = (choice?: WindowChoice): Mapping => {
    const { window, lut, hidden } = voiFor(choice);
    checkWindow(window);
    const hasTable = Boolean(lut ?? presentationLut);
    const isStraight = !hasTable && !hidden && window.function !== "SIGMOID";
    if (isStraight && modality.linear) return { ...modality.linear, ...rampOf(window), inverse };

    const voi: Brightness = lut ? (value) => lookUp(lut, value) / lut.max : windowFunction(window);
    const present = presentation(presentationLut, inverse);
    return (stored) => {
      const isHidden = hidden && stored >= hidden[0] && stored <= hidden[1];
      return grayPixel(grayLevel(present(isHidden ? 0 : voi(modality.apply(stored)))));
    };
  };
  return { windows, resolve: (choice) => voiFor(choice).window, mapping };
}

/** A faulty VOI LUT stops only the drawings that have no window. */
function keepForLater(error: unknown): DicomError {
  if (!(error instanceof DicomError && error.code === "INVALID_LUT")) throw error;
  return new DicomError(error.code, error.message, { option: "window", advice: "Give a window to draw it without." });
}

function readWindows(source: Dataset, { float }: Frame): VOIWindow[] {
  // A window is only advice, so one that is not a number is passed over.
  const numbers = (keyword: "WindowCenter" | "WindowWidth"): number[] =>
    (source.element(keyword)?.text ?? "").split("\\").map((text) => (text.trim() ? Number(text) : Number.NaN));
  const widths = numbers("WindowWidth");
  const named = termOf(source, "VOILUTFunction");
  const shapeFor = (width: number): VOIWindow["function"] => {
    if (named === "SIGMOID" || named === "LINEAR_EXACT") return named;
    // LINEAR makes a threshold of a width of 1, which is not what a map of values from 0 to 1 means by it.
    return float && width <= 1 ? "LINEAR_EXACT" : "LINEAR";
  };
  return numbers("WindowCenter")
    .map((center, i): VOIWindow => ({ center, width: widths[i], function: shapeFor(widths[i]) }))
    .filter(isUsable);
}

function presentation(lut: Lut | undefined, inverse: boolean): Brightness {
  if (lut) return (value) => lut.entries[Math.round(value * (lut.entries.length - 1))] / lut.max;
  return inverse ? (value) => 1 - value : (value) => value;
}
