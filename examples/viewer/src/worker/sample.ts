// Writes a small CT study of the phantom, for someone who has no files at hand.
import { DicomFile, generateUID, SOPClassUID, TransferSyntaxUID } from "@x/dicom-core";
import { setPixelData, transcode } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { slice } from "./phantom.ts";

const FIELD_OF_VIEW = 240;
const THICKNESS = 1.5;
const { JPEGLSLossless, JPEG2000Lossless, ExplicitVRLittleEndian } = TransferSyntaxUID;
const SERIES = [
  { name: "Axial", count: 16, size: 512, axes: [1, 0, 0, 0, 1, 0, 0, 0, 1], syntax: JPEGLSLossless },
  { name: "Coronal", count: 8, size: 256, axes: [1, 0, 0, 0, 0, -1, 0, 1, 0], syntax: JPEG2000Lossless },
  { name: "Sagittal", count: 12, size: 256, axes: [0, 1, 0, 0, 0, -1, -1, 0, 0], syntax: ExplicitVRLittleEndian },
];

/** The files of the study. */
export async function makeSample(): Promise<File[]> {
  const [StudyInstanceUID, FrameOfReferenceUID] = [generateUID(), generateUID()];
  const files: File[] = [];
  for (const [number, { name, count, size, axes, syntax }] of SERIES.entries()) {
    const SeriesInstanceUID = generateUID();
    const spacing = FIELD_OF_VIEW / size;
    const [across, down] = [axes.slice(0, 3), axes.slice(3, 6)].map((axis) => axis.map((part) => part * spacing));
    for (let index = 0; index < count; index++) {
      const origin = axes
        .slice(6)
        .map((normal, i) => normal * THICKNESS * (index - 2) - ((across[i] + down[i]) * size) / 2);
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
      const bytes = write(await transcode(file, syntax));
      files.push(new File([bytes], `${name.toLowerCase()}-${index + 1}.dcm`));
    }
  }
  return files;
}
