// Writes a small CT study of the phantom, for someone who has no files at hand.
import { DicomFile, generateUID, SOPClassUID, TransferSyntaxUID } from "@x/dicom-core";
import { setPixelData, transcode } from "@x/dicom-pixel";
import { buildSegmentation, readSegmentation } from "@x/dicom-seg";
import { buildMeasurementReport, code, ucum } from "@x/dicom-sr";
import { findStacks, gridOf, type ImagePlane } from "@x/dicom-volume";
import { write } from "@x/dicom-writer";
import { labels, slice } from "./phantom.ts";

const FIELD_OF_VIEW = 240;
const THICKNESS = 2.5;
const { JPEGLSLossless, JPEG2000Lossless, ExplicitVRLittleEndian } = TransferSyntaxUID;
const SERIES = [
  { name: "Axial", count: 64, size: 256, axes: [1, 0, 0, 0, 1, 0, 0, 0, 1], syntax: JPEGLSLossless },
  { name: "Coronal", count: 8, size: 256, axes: [1, 0, 0, 0, 0, -1, 0, 1, 0], syntax: JPEG2000Lossless },
  { name: "Sagittal", count: 12, size: 256, axes: [0, 1, 0, 0, 0, -1, -1, 0, 0], syntax: ExplicitVRLittleEndian },
];

/** The files of the study. */
export async function makeSample(): Promise<File[]> {
  const [StudyInstanceUID, FrameOfReferenceUID] = [generateUID(), generateUID()];
  const files: File[] = [];
  const axial: DicomFile[] = [];
  for (const [number, { name, count, size, axes, syntax }] of SERIES.entries()) {
    const SeriesInstanceUID = generateUID();
    const spacing = FIELD_OF_VIEW / size;
    const [across, down] = [axes.slice(0, 3), axes.slice(3, 6)].map((axis) => axis.map((part) => part * spacing));
    for (let index = 0; index < count; index++) {
      const origin = axes
        .slice(6)
        .map((normal, i) => normal * THICKNESS * (index - count / 2 + 0.5) - ((across[i] + down[i]) * size) / 2);
      const file = DicomFile.from({
        ImageType: ["DERIVED", "SECONDARY", "AXIAL"],
        SOPClassUID: SOPClassUID.CTImageStorage,
        SOPInstanceUID: generateUID(),
        StudyDate: "20240115",
        StudyTime: "093000",
        Modality: "CT",
        StudyDescription: "Synthetic head",
        SeriesDescription: name,
        ProcedureCodeSequence: [{ CodeValue: "HEAD", CodingSchemeDesignator: "99SAMPLE", CodeMeaning: "Head phantom" }],
        PatientName: "Phantom^Head",
        PatientID: "SAMPLE-001",
        BodyPartExamined: "HEAD",
        SliceThickness: THICKNESS,
        PatientPosition: "HFS",
        StudyInstanceUID,
        SeriesInstanceUID,
        SeriesNumber: number + 1,
        InstanceNumber: index + 1,
        ImagePositionPatient: origin,
        ImageOrientationPatient: axes.slice(0, 6),
        FrameOfReferenceUID,
        PixelSpacing: [spacing, spacing],
        WindowCenter: [40],
        WindowWidth: [100],
        RescaleIntercept: 0,
        RescaleSlope: 1,
      });
      setPixelData(file, { data: slice(size, origin, across, down), rows: size, columns: size });
      if (name === "Axial") axial.push(file);
      const bytes = write(await transcode(file, syntax));
      files.push(new File([bytes], `${name.toLowerCase()}-${index + 1}.dcm`));
    }
  }
  return [...files, ...(await findings(axial))];
}

/** A segmentation of the ventricles and the bleed, and a report of their sizes. */
async function findings(images: DicomFile[]): Promise<File[]> {
  const [stack] = findStacks(images);
  const grid = gridOf(stack);
  const [columns, rows] = grid.size;
  const data = new Uint8Array(columns * rows * images.length);
  for (const [index, { plane }] of stack.frames.entries()) {
    const {
      position,
      pixelSize: [width, height],
    } = plane as ImagePlane;
    data.set(labels(columns, [...position], [width, 0, 0], [0, height, 0]), index * columns * rows);
  }
  const segmentation = buildSegmentation(
    {
      source: images,
      labelMap: { ...grid, data },
      segments: [
        { label: "Ventricles", color: [90, 160, 255] },
        { label: "Bleed", color: [255, 99, 71] },
      ],
    },
    { attributes: { SeriesDescription: "Segmentation", SeriesNumber: 4 } },
  );
  const { segments, milliliters } = readSegmentation(segmentation);
  const groups = segments.map(async ({ number, label }) => ({
    trackingID: label,
    measurements: [
      {
        name: code("118565006", "SCT", "Volume"),
        value: Number((await milliliters(number)).toFixed(1)),
        unit: ucum("ml", "milliliter"),
      },
    ],
  }));
  const report = buildMeasurementReport({
    sources: images.slice(0, 1),
    observers: [{ deviceUID: generateUID(), name: "Sample" }],
    procedure: code("25045-6", "LN", "CT unspecified body region"),
    groups: await Promise.all(groups),
    attributes: { SeriesDescription: "Measurements", SeriesNumber: 5 },
  });
  return [new File([write(segmentation)], "segmentation.dcm"), new File([write(report)], "report.dcm")];
}
