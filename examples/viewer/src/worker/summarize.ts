// Reads just enough of each file to place it in a series.
import { type Dataset, DicomError, frameCount, type Keyword, open } from "@x/dicom-core";
import { planeOf, type Summary } from "../series.ts";
import { messageOf } from "../text.ts";
import { numbersOf, textOf } from "./values.ts";

const TAGS: Keyword[] = [
  "Modality",
  "SeriesDescription",
  "PatientName",
  "PatientID",
  "StudyInstanceUID",
  "SeriesInstanceUID",
  "SeriesNumber",
  "InstanceNumber",
  "ImagePositionPatient",
  "ImageOrientationPatient",
  "NumberOfFrames",
  "Rows",
];

/** For each file, its summary or why it has none. */
export function summarize(files: File[]): Promise<(Summary | string)[]> {
  return Promise.all(files.map((file) => summaryOf(file).catch(reasonFor)));
}

function reasonFor(error: unknown): string {
  return error instanceof DicomError && error.code === "NOT_DICOM" ? "This is not a DICOM file." : messageOf(error);
}

async function summaryOf(blob: File): Promise<Summary> {
  const file = await open(blob, { tags: TAGS });
  return {
    patientName: textOf(file, "PatientName"),
    patientID: textOf(file, "PatientID"),
    studyUID: textOf(file, "StudyInstanceUID"),
    seriesUID: textOf(file, "SeriesInstanceUID"),
    seriesNumber: numbersOf(file, "SeriesNumber")[0],
    description: textOf(file, "SeriesDescription"),
    modality: textOf(file, "Modality"),
    instanceNumber: numbersOf(file, "InstanceNumber")[0],
    frames: framesOf(file),
    plane: planeOf(numbersOf(file, "ImagePositionPatient"), numbersOf(file, "ImageOrientationPatient")),
  };
}

/** A bad count is reported when the image is drawn. Until then the file has a place, so its tags can be read. */
function framesOf(file: Dataset): number {
  try {
    return frameCount(file);
  } catch {
    return 1;
  }
}
