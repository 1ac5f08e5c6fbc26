// What a structure set says of the images that its contours were drawn on (PS3.3 C.8.8.5).
import type { Dataset } from "@x/dicom-core";
import { ifReadable } from "@x/dicom-volume/internal/geometry";

/** A series that the structure set refers to. */
export interface ReferencedSeries {
  readonly uid: string;
  readonly frameOfReferenceUID: string | undefined;
  /** The place of each of its images in the set's list. Most programs list every slice, and some only those drawn on. */
  readonly images: ReadonlyMap<string, number>;
}

/** The images or frames that an item's Contour Image Sequence names. */
export function imagesIn(item: Dataset): string[] {
  const namesOf = (image: Dataset): string[] => {
    const frames = image.get("ReferencedFrameNumber");
    return (frames?.length ? frames : [1]).map((frame) => `${image.get("ReferencedSOPInstanceUID")} ${frame}`);
  };
  return ifReadable(() => item.get("ContourImageSequence")?.flatMap(namesOf)) ?? [];
}

/** The SOP Instance UID in a name that `imagesIn` gives. */
export function uidIn(image: string): string {
  return image.slice(0, image.lastIndexOf(" "));
}

/** The series that a structure set refers to. */
export function referencedSeries(dataset: Dataset): ReferencedSeries[] {
  return (dataset.get("ReferencedFrameOfReferenceSequence") ?? []).flatMap((frame) =>
    (frame.get("RTReferencedStudySequence") ?? [])
      .flatMap((study) => study.get("RTReferencedSeriesSequence") ?? [])
      .flatMap((series) => {
        const uid = series.get("SeriesInstanceUID");
        const images = new Map([...new Set(imagesIn(series))].map((image, place) => [image, place]));
        return uid ? [{ uid, frameOfReferenceUID: frame.get("FrameOfReferenceUID"), images }] : [];
      }),
  );
}

/** Of a set's series, those that a structure may have been drawn on, given the images that its contours name. */
export function seriesDrawnOn(
  all: readonly ReferencedSeries[],
  named: readonly string[],
  frameOfReferenceUID: string | undefined,
): readonly ReferencedSeries[] {
  const byImage = all.filter(({ images }) => named.some((image) => images.has(image)));
  const byFrame = all.filter((series) => series.frameOfReferenceUID === frameOfReferenceUID);
  return [byImage, byFrame].find((some) => some.length > 0) ?? all;
}
