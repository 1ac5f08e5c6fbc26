// RT Structure Sets with known shapes.
import { Dataset, DicomFile, SOPClassUID } from "@x/dicom-core";
import { written } from "./series.ts";

/** A contour through points `[i, j]`, in voxels, on slice `k` of a scan. */
export function contourOn(scan, k, points, type = "CLOSED_PLANAR") {
  const ContourData = points.flatMap(([i, j]) => written(scan.at(i, j, k), 4));
  return { ContourGeometricType: type, NumberOfContourPoints: points.length, ContourData };
}

/** The outline of the voxels from `left` to `right` and from `top` to `bottom`. */
export const box = (left, top, right, bottom) => [
  [left - 0.4, top - 0.4],
  [right + 0.4, top - 0.4],
  [right + 0.4, bottom + 0.4],
  [left - 0.4, bottom + 0.4],
];

/** An outline whose distance from `[i, j]` is a function of the angle. */
export const around = ([i, j], radius, count = 90) =>
  Array.from({ length: count }, (_, n) => (2 * Math.PI * n) / count).map((angle) => [
    i + radius(angle) * Math.cos(angle),
    j + radius(angle) * Math.sin(angle),
  ]);

/** The reference to the image of slice `k`. */
export const imageReference = (k) => ({
  ReferencedSOPClassUID: SOPClassUID.CTImageStorage,
  ReferencedSOPInstanceUID: `1.2.3.8.${k}`,
});

/** A structure set, on the series of tests/support/series.ts, from the contours of each name. It lists `images` slices. */
export function structureSetOf(structures, { images = 0 } = {}) {
  const entries = Object.entries(structures).map(([name, contours], n) => ({ name, contours, number: n + 1 }));
  const ContourImageSequence = images ? Array.from({ length: images }, (_, k) => imageReference(k)) : undefined;
  const series = { RTReferencedSeriesSequence: [{ SeriesInstanceUID: "1.2.3.1", ContourImageSequence }] };
  return DicomFile.from(
    Dataset.from({
      SOPClassUID: SOPClassUID.RTStructureSetStorage,
      SOPInstanceUID: "1.2.3.5.1",
      StudyInstanceUID: "1.2.3",
      SeriesInstanceUID: "1.2.3.5",
      SeriesNumber: 5,
      PatientID: "P1",
      Modality: "RTSTRUCT",
      StructureSetLabel: "Shapes",
      ReferencedFrameOfReferenceSequence: [{ FrameOfReferenceUID: "1.2.3.2", RTReferencedStudySequence: [series] }],
      StructureSetROISequence: entries.map(({ name, number }) => ({
        ROINumber: number,
        ROIName: name,
        ReferencedFrameOfReferenceUID: "1.2.3.2",
      })),
      ROIContourSequence: entries
        .map(({ contours, number }) => ({
          ReferencedROINumber: number,
          ROIDisplayColor: [number, 128, 255],
          ContourSequence: contours,
        }))
        .reverse(),
      RTROIObservationsSequence: entries.map(({ number }) => ({
        ObservationNumber: number,
        ReferencedROINumber: number,
        RTROIInterpretedType: "ORGAN",
      })),
    }),
  );
}
