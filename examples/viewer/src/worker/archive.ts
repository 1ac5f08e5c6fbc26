// The one worker that may connect to a server. It is never given a file, so it has none to send.
import type { Dataset } from "@x/dicom-core";
import { type ArchiveWarning, connect, type WebConnection } from "@x/dicom-web";
import { counted } from "../text.ts";
import { serve } from "./serve.ts";
import { dateOf, textOf } from "./values.ts";

/** A DICOMweb server, as the user typed it. */
export interface Login {
  address: string;
  token: string;
}

/** A study or a series that was found. */
export interface Match {
  uid: string;
  title: string;
  details: string;
}

function connectTo({ address, token }: Login): Promise<WebConnection> {
  return connect(address, { headers: token ? { Authorization: `Bearer ${token}` } : undefined });
}

const joined = (...texts: string[]): string => texts.filter(Boolean).join(" · ");
const filesIn = (count: string): string => count && counted(Number(count), "file");

/** Options that gather what a server doubts, or has left out. */
function gathering(warnings: Set<string>): { onWarning(warning: ArchiveWarning): void } {
  return { onWarning: ({ message }) => void warnings.add(message) };
}

/** The first `most` studies that match, the newest of them first. */
async function findStudies(
  request: Login & { patientID: string; name: string; most: number },
): Promise<{ matches: Match[]; hasMore: boolean; warnings: string[] }> {
  const query = { PatientID: request.patientID, PatientName: request.name && `${request.name}*` };
  const found: Dataset[] = [];
  const warnings = new Set<string>();
  const options = { limit: request.most + 1, ...gathering(warnings) };
  for await (const study of (await connectTo(request)).find("study", query, options)) found.push(study);
  const timeOf = (study: Dataset): string => textOf(study, "StudyDate") + textOf(study, "StudyTime");
  const matches = found
    .slice(0, request.most)
    .sort((a, b) => timeOf(b).localeCompare(timeOf(a)))
    .map((study) => ({
      uid: textOf(study, "StudyInstanceUID"),
      title: joined(textOf(study, "PatientName"), textOf(study, "PatientID")) || "Unnamed patient",
      details: joined(
        dateOf(study, "StudyDate"),
        textOf(study, "ModalitiesInStudy").replaceAll("\\", " "),
        textOf(study, "StudyDescription"),
        filesIn(textOf(study, "NumberOfStudyRelatedInstances")),
      ),
    }));
  return { matches, hasMore: found.length > request.most, warnings: [...warnings] };
}

async function findSeries(request: Login & { study: string }): Promise<Match[]> {
  const found: Dataset[] = [];
  for await (const series of (await connectTo(request)).find("series", { StudyInstanceUID: request.study }))
    found.push(series);
  const numberOf = (series: Dataset): number => Number(textOf(series, "SeriesNumber"));
  return found
    .sort((a, b) => numberOf(a) - numberOf(b))
    .map((series) => ({
      uid: textOf(series, "SeriesInstanceUID"),
      title: textOf(series, "SeriesDescription") || `Series ${textOf(series, "SeriesNumber")}`,
      details: joined(textOf(series, "Modality"), filesIn(textOf(series, "NumberOfSeriesRelatedInstances"))),
    }));
}

/** The instances of a series or a study, as files that the browser may keep on the disk. */
async function retrieve(
  request: Login & { study: string; series: string | undefined },
): Promise<{ files: File[]; warnings: string[] }> {
  const { study, series } = request;
  const files: File[] = [];
  const warnings = new Set<string>();
  for await (const chunks of (await connectTo(request)).retrieveStreams({ study, series }, gathering(warnings))) {
    const pieces: Blob[] = [];
    for await (const chunk of chunks) pieces.push(new Blob([chunk as Uint8Array<ArrayBuffer>]));
    files.push(new File(pieces, `retrieved-${files.length + 1}.dcm`));
  }
  return { files, warnings: [...warnings] };
}

const jobs = { findSeries, findStudies, retrieve };

/** What this worker can be asked to do. */
export type ArchiveJobs = typeof jobs;

serve(jobs);
