// The window that shows all of a frame's values.
import type { Dataset } from "@x/dicom-core";
import type { Frame } from "../types.ts";
import { extremes, type Range } from "./extremes.ts";
import { wordBytes, wordsOf } from "./lut.ts";
import type { Modality } from "./modality.ts";
import { spanning, type VOIWindow } from "./window.ts";

/** The window for a frame's own values. */
export interface AutoWindow {
  window: VOIWindow;
  /** Stored values that must get no brightness, though the window would give them some. */
  hidden?: Range | undefined;
}

/** Reads what the automatic window depends on. The function that it returns goes through the frame. */
export async function prepareAutoWindow(dataset: Dataset, frame: Frame, modality: Modality): Promise<() => AutoWindow> {
  const ends = await readPadding(dataset, frame);
  const padding: Range | undefined = ends.length > 0 ? [Math.min(...ends), Math.max(...ends)] : undefined;
  const isSegmentation = dataset.has("SegmentationType");
  return () => autoWindow(frame, modality, padding, isSegmentation);
}

function autoWindow(frame: Frame, modality: Modality, padding: Range | undefined, isSegmentation: boolean): AutoWindow {
  if (frame.bitsStored === 1) return { window: spanning(modality.apply(0), modality.apply(1)) };
  const [min, max] = extremes(frame.data, padding);
  if (min > max) return { window: spanning(0, 0), hidden: padding };
  const [low, high] = modalityRange(modality, min, max, frame.bitsAllocated <= 16);
  if (low < high && !isSegmentation) return { window: spanning(low, high) };

  // In a mask or a label map, the least value is not background, so black must lie below it.
  if (low > 0) return { window: spanning(0, high), hidden: padding };
  const isBesidePadding = padding && extremes(frame.data).some((end) => end < min || end > max);
  if (isBesidePadding) return { window: spanning(low - Math.max(1, -low), high), hidden: padding };
  return { window: spanning(low, high) };
}

function modalityRange({ apply, linear }: Modality, min: number, max: number, isNarrow: boolean): Range {
  let low = Math.min(apply(min), apply(max));
  let high = Math.max(apply(min), apply(max));
  if (linear || !isNarrow) return [low, high];
  // A Modality LUT need not be monotonic, so its extremes can lie anywhere between.
  for (let stored = min; stored < max; stored++) {
    low = Math.min(low, apply(stored));
    high = Math.max(high, apply(stored));
  }
  return [low, high];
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
