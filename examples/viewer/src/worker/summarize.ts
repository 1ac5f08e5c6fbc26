// Reads the header of each file, to list it and to place it in its series.
import { type Dataset, DicomError, open } from "@x/dicom-core";
import { isSegmentation, isStructureSet } from "@x/dicom-seg";
import { isReport } from "@x/dicom-sr";
import type { Run, Source, Summary } from "../series.ts";
import { messageOf } from "../text.ts";
import { framesOf, runsOf } from "./order.ts";
import { dateOf, numbersOf, textOf } from "./values.ts";

/** The headers that this worker has read, by source. */
const headers = new Map<number, Dataset>();

/** A file up to its pixels. Of a damaged one it is what could be read, so that its tags can still be looked at. */
export function headerOf(file: File): Promise<Dataset> {
  return open(file, { stopAt: "PixelData" }).catch((error: unknown) => {
    if (error instanceof DicomError && error.partial?.has("SOPClassUID")) return error.partial;
    throw error;
  });
}

/** For each file, its summary or why it has none. */
export function summarize(sources: Source[]): Promise<(Summary | string)[]> {
  return Promise.all(sources.map((source) => summaryOf(source).catch(reasonFor)));
}

/** For each series of files that were summarized, given by their ids, the order of its frames. */
export function order(series: number[][]): Run[][] {
  return series.map((ids) => runsOf(new Map(ids.map((id) => [id, headers.get(id) as Dataset]))));
}

function reasonFor(error: unknown): string {
  return error instanceof DicomError && error.code === "NOT_DICOM" ? "This is not a DICOM file." : messageOf(error);
}

async function summaryOf({ id, file }: Source): Promise<Summary> {
  const header = await headerOf(file);
  headers.set(id, header);
  const hasSegments = isSegmentation(header) || isStructureSet(header);
  return {
    patientName: textOf(header, "PatientName"),
    patientID: textOf(header, "PatientID"),
    studyUID: textOf(header, "StudyInstanceUID"),
    studyDate: dateOf(header, "StudyDate"),
    studyDescription: textOf(header, "StudyDescription"),
    seriesUID: textOf(header, "SeriesInstanceUID"),
    seriesNumber: numbersOf(header, "SeriesNumber")[0],
    description: textOf(header, "SeriesDescription"),
    modality: textOf(header, "Modality"),
    instanceNumber: numbersOf(header, "InstanceNumber")[0],
    frames: framesOf(header),
    kind: hasSegments ? "segments" : isReport(header) ? "report" : "other",
  };
}
