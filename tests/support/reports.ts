import { Dataset, SOPClassUID } from "@x/dicom-core";
import { type ContentItem, code, referenceTo, ucum } from "@x/dicom-sr";

/** The header of an invented instance. */
export const instance = (number: number, attributes = {}) =>
  Dataset.from({
    SOPClassUID: SOPClassUID.CTImageStorage,
    SOPInstanceUID: `2.25.30${number}`,
    SeriesInstanceUID: "2.25.20",
    StudyInstanceUID: "2.25.10",
    StudyDate: "20240102",
    StudyTime: "030405",
    StudyID: "7",
    PatientName: "Müller^Test",
    PatientID: "P1",
    ...attributes,
  });

export const ct = [instance(1), instance(2)];
export const multiFrame = instance(3, { SOPClassUID: SOPClassUID.EnhancedCTImageStorage, NumberOfFrames: 5 });
export const segmentation = instance(4, {
  SOPClassUID: SOPClassUID.SegmentationStorage,
  SeriesInstanceUID: "2.25.21",
  NumberOfFrames: 2,
});
export const ecg = instance(5, { SOPClassUID: SOPClassUID.TwelveLeadECGWaveformStorage, SeriesInstanceUID: "2.25.22" });
export const state = instance(6, {
  SOPClassUID: SOPClassUID.GrayscaleSoftcopyPresentationStateStorage,
  SeriesInstanceUID: "2.25.23",
});
export const prior = instance(7, { StudyInstanceUID: "2.25.11", SeriesInstanceUID: "2.25.24" });
export const sources = [...ct, multiFrame, segmentation, ecg, state, prior];

/** A concept of a private scheme. */
export const local = (meaning: string) => code(meaning.slice(0, 16), "99TEST", meaning);
export const text = (name: string, value: string, more = {}): ContentItem => ({
  type: "TEXT",
  name: local(name),
  value,
  ...more,
});
export const number = (name: string, value: number, more = {}): ContentItem => ({
  type: "NUM",
  name: local(name),
  value,
  unit: ucum("mm"),
  ...more,
});
export const container = (name: string, ...children: ContentItem[]): ContentItem => ({
  type: "CONTAINER",
  name: local(name),
  children,
});

/** An item of each value type. */
export function samples(): Record<string, ContentItem> {
  const from = (type: string, value: unknown) => [{ type, relationship: "SELECTED FROM", value }];
  const values = {
    TEXT: { value: "Größe\nunverändert 変化なし" },
    CODE: { value: code("a code of more than sixteen characters", "99TEST", "Long") },
    DATE: { value: "20240102" },
    TIME: { value: "030405.5" },
    DATETIME: { value: "20240102030405+0100" },
    UIDREF: { value: "2.25.9" },
    PNAME: { value: "Doe^Jane" },
    COMPOSITE: { value: referenceTo(state) },
    IMAGE: { value: referenceTo(multiFrame, { frameNumbers: [2, 5], presentationState: referenceTo(state) }) },
    WAVEFORM: { value: { ...referenceTo(ecg), channels: [[1, 2]] } },
    CONTAINER: { continuous: true },
    NUM: { value: 12.5, unit: ucum("mm", "millimeter") },
    SCOORD: {
      value: {
        graphicType: "CIRCLE",
        points: [
          [1.5, 2],
          [3, 4],
        ],
      },
      children: from("IMAGE", referenceTo(ct[0])),
    },
    TCOORD: { value: { rangeType: "SEGMENT", samplePositions: [1, 90] }, children: from("WAVEFORM", referenceTo(ecg)) },
    SCOORD3D: { value: { graphicType: "POINT", points: [[1, -2, 3.25]], frameOfReferenceUID: "2.25.8" } },
  };
  return Object.fromEntries(
    Object.entries(values).map(([type, rest]) => [type, { type, name: local(type), ...rest } as ContentItem]),
  );
}
