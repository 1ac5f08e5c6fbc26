import { DicomFile, SOPClassUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";

/** A synthetic enhanced MR file with the usual per-frame functional groups, and one pixel to a frame. */
export function enhancedHeader(frames: number): Uint8Array {
  return write(
    DicomFile.from({
      SOPClassUID: SOPClassUID.EnhancedMRImageStorage,
      SOPInstanceUID: "2.25.3",
      StudyInstanceUID: "2.25.1",
      SeriesInstanceUID: "2.25.2",
      StudyDate: "20260115",
      Modality: "MR",
      PatientName: "Sample^Synthetic",
      PatientID: "SAMPLE-1",
      NumberOfFrames: frames,
      Rows: 1,
      Columns: 1,
      BitsAllocated: 16,
      PerFrameFunctionalGroupsSequence: Array.from({ length: frames }, (_, i) => ({
        MREchoSequence: [{ EffectiveEchoTime: 30 + (i % 4) }],
        MRImageFrameTypeSequence: [
          { FrameType: ["ORIGINAL", "PRIMARY", "M", "NONE"], PixelPresentation: "MONOCHROME" },
        ],
        FrameContentSequence: [
          {
            FrameAcquisitionDateTime: "20260115101500.5",
            StackID: "1",
            InStackPositionNumber: i + 1,
            DimensionIndexValues: [1, i + 1],
          },
        ],
        PlanePositionSequence: [{ ImagePositionPatient: [-120.5, -110.25, i * 0.8] }],
        PlaneOrientationSequence: [{ ImageOrientationPatient: [1, 0, 0, 0, 1, 0] }],
        PixelMeasuresSequence: [{ SliceThickness: 0.8, PixelSpacing: [0.9375, 0.9375] }],
        FrameVOILUTSequence: [{ WindowCenter: 400 + (i % 50), WindowWidth: 900 }],
        PixelValueTransformationSequence: [{ RescaleIntercept: 0, RescaleSlope: 1, RescaleType: "US" }],
      })),
      PixelData: new Uint16Array(frames),
    }),
  );
}
