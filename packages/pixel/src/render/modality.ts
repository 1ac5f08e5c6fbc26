// From stored values to modality values (PS3.3 C.11.1).

import { type Dataset, functionalGroup } from "@x/dicom-core";
import { checkDataset } from "@x/dicom-core/internal/dataset";
import { wrongType } from "@x/dicom-io/internal/errors";
import { isFrame } from "../arguments.ts";
import { storedRange } from "../samples.ts";
import type { Frame } from "../types.ts";
import { lookUp, readLutSequence } from "./lut.ts";

export interface Modality {
  apply(stored: number): number;
  /** Whether any stored value could give a negative one. */
  signed: boolean;
}

/** A frame's Modality LUT, rescale, or Dose Grid Scaling. */
export async function readModality(dataset: Dataset, frame: Frame): Promise<Modality> {
  const source = functionalGroup(dataset, frame.index, "PixelValueTransformationSequence") ?? dataset;
  const lut = await readLutSequence(source.get("ModalityLUTSequence"), "Modality LUT", frame.signed);
  if (lut) return { apply: (stored) => lookUp(lut, stored), signed: false };
  // A slope of 0 would erase the image. Writers use it to mean that there is none.
  const slope = dataset.get("DoseGridScaling") || source.get("RescaleSlope") || 1;
  const intercept = source.get("RescaleIntercept") ?? 0;
  const apply = (stored: number): number => stored * slope + intercept;
  return { apply, signed: storedRange(frame.bitsStored, frame.signed).some((end) => apply(end) < 0) };
}

/**
 * A frame's values in the units of its modality, such as Hounsfield units: its stored values through
 * the Modality LUT, the rescale or the Dose Grid Scaling that applies to it.
 */
export async function modalityValues(dataset: Dataset, frame: Frame): Promise<Float64Array> {
  checkDataset(dataset);
  if (!isFrame(frame)) throw wrongType("The frame", "one from decodeFrame", frame);
  const { apply } = await readModality(dataset, frame);
  const values = new Float64Array(frame.data);
  for (let i = 0; i < values.length; i++) values[i] = apply(values[i]);
  return values;
}
