// Reads an RT Structure Set (PS3.3 A.19).
import { type Dataset, DicomError } from "@x/dicom-core";
import { checkDataset } from "@x/dicom-core/internal/dataset";
import type { VolumeWarning } from "@x/dicom-volume";
import { ifReadable, limitOf, millimeters } from "@x/dicom-volume/internal/geometry";
import type { Layer } from "../masks/paint.ts";
import { type MaskOptions, maskMethods, type SegmentSet } from "../masks/segment-set.ts";
import { algorithmOf, codesOf, modifiersOf, type Segment } from "../segment.ts";
import { arrangeOutlines, type Contour, contourOf, isClosed, outlineOf, type ParallelOutlines } from "./contour.ts";
import { fillOutlines } from "./fill.ts";
import { gridOfOutlines, measuringPixels, pixelsFor } from "./grids.ts";

/** A region of interest in an RT Structure Set. */
export interface Structure extends Segment {
  /** Its RT ROI Interpreted Type, such as "ORGAN" or "PTV". */
  readonly interpretedType: string | undefined;
  readonly frameOfReferenceUID: string | undefined;
  readonly contours: readonly Contour[];
  /** Whether any contour is closed. Points and open lines have an empty mask. */
  readonly hasVolume: boolean;
}

/** An RT Structure Set. */
export type StructureSet = SegmentSet<Structure>;

/** Whether a data set is an RT Structure Set. */
export function isStructureSet(dataset: Dataset): boolean {
  checkDataset(dataset);
  return dataset.has("StructureSetROISequence");
}

function structureOf(item: Dataset, dataset: Dataset): Structure {
  const number = item.get("ROINumber");
  if (number === undefined) throw new DicomError("INVALID_SEGMENTATION", "A structure has no ROINumber.");
  // The three sequences need not be in the same order.
  const [drawings, [observation]] = (["ROIContourSequence", "RTROIObservationsSequence"] as const).map((keyword) =>
    (dataset.get(keyword) ?? []).filter((other) => other.get("ReferencedROINumber") === number),
  );
  const contours = drawings.flatMap((drawing) => drawing.get("ContourSequence") ?? []).map(contourOf);
  const color = ifReadable(() => drawings[0]?.get("ROIDisplayColor"));
  const types = observation?.get("RTROIIdentificationCodeSequence");
  return {
    number,
    label: item.get("ROIName") ?? "",
    description: item.get("ROIDescription"),
    color: color?.length === 3 ? [color[0], color[1], color[2]] : undefined,
    category: codesOf(observation?.get("SegmentedPropertyCategoryCodeSequence"))[0],
    type: codesOf(types)[0],
    modifiers: modifiersOf(types),
    region: codesOf(observation?.get("AnatomicRegionSequence"))[0],
    algorithm: algorithmOf(item.get("ROIGenerationAlgorithm"), item.get("ROIGenerationDescription")),
    interpretedType: observation?.get("RTROIInterpretedType"),
    frameOfReferenceUID: item.get("ReferencedFrameOfReferenceUID"),
    contours,
    hasVolume: contours.some(isClosed),
  };
}

function sourceSeriesOf(dataset: Dataset): string[] {
  return (dataset.get("ReferencedFrameOfReferenceSequence") ?? [])
    .flatMap((frame) => frame.get("RTReferencedStudySequence") ?? [])
    .flatMap((study) => study.get("RTReferencedSeriesSequence") ?? [])
    .flatMap((series) => series.get("SeriesInstanceUID") ?? []);
}

function warningsOf(sets: readonly ParallelOutlines[]): VolumeWarning[] {
  const doubtful = sets.find(({ slabs }) => !slabs.spacing.isCertain)?.slabs.spacing;
  if (!doubtful) return [];
  const message = `The contours are too few to show the slice spacing. Except on a grid whose slices they lie on, ${millimeters(doubtful.millimeters)} is assumed.`;
  return [{ code: "ASSUMED_SPACING", message }];
}

/** Reads the structures of an RT Structure Set, with their contours. They give the same masks as a segmentation. */
export function readStructureSet(dataset: Dataset): StructureSet {
  if (!isStructureSet(dataset)) throw new DicomError("NOT_A_SEGMENTATION", "The data set is not an RT Structure Set.");
  const segments = (dataset.get("StructureSetROISequence") ?? []).map((item) => structureOf(item, dataset));
  const numbers = segments.map(({ number }) => number);
  if (new Set(numbers).size < numbers.length)
    throw new DicomError("INVALID_SEGMENTATION", "Two structures have the same ROINumber.");
  const sets = arrangeOutlines(
    segments.flatMap(({ contours, number }) => contours.filter(isClosed).map((each) => outlineOf(each, number))),
  );
  const frameOfReferenceUID = segments[0]?.frameOfReferenceUID;

  function* layersOf(segment: number, options: MaskOptions): Generator<Layer> {
    const { grid } = options;
    for (const { planes, slabs } of sets) {
      const { normal, offsets } = slabs;
      for (const [n, slab] of slabs.on(grid).entries()) {
        const outlines = planes[n].filter(({ structure }) => structure === segment);
        if (outlines.length === 0) continue;
        const pixels = grid ? pixelsFor(grid, normal, offsets[n]) : measuringPixels(outlines, normal, offsets[n]);
        yield { ...fillOutlines(outlines, pixels, limitOf(options)), normal, slab, segment };
      }
    }
  }

  return {
    segments,
    frameOfReferenceUID,
    sourceSeries: sourceSeriesOf(dataset),
    warnings: warningsOf(sets),
    ...maskMethods(segments, {
      fullValue: 1,
      hasPixels: false,
      grid: () => ({ ...gridOfOutlines(sets), frameOfReferenceUID }),
      frameOfReferenceOf: (number) => segments[numbers.indexOf(number)].frameOfReferenceUID,
      *layers(wanted, options): Generator<Layer> {
        for (const segment of wanted === undefined ? numbers : [wanted]) yield* layersOf(segment, options);
      },
    }),
  };
}
