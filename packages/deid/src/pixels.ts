import type { Element } from "@x/dicom-core";
import type { Job, Place } from "./clean.ts";

/** Pixel data, flagged where it may hold more than the image. */
export function cleanPixels(element: Element, place: Place, job: Job): Element {
  if (element.encapsulated) job.log.flag("PIXEL_DATA_NOT_CLEANED", place.prefix, element.tag);
  return element;
}
