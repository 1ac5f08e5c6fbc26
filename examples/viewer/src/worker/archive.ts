// The one worker that may connect to a server. It is never given a file, so it has none to send.
import type { Dataset } from "@x/dicom-core";
import { connect, type WebConnection } from "@x/dicom-web";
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

/** A list that is longer than this is of no use to a person. One more shows that there are more. */
const MOST_MATCHES = 100;

function connectTo({ address, token }: Login): Promise<WebConnection> {
  return connect(address, { headers: token ? { Authorization: `Bearer ${token}` } : undefined });
}

const joined = (...texts: string[]): string => texts.filter(Boolean).join(" · ");

async function findStudies(
  request: Login & { patientID: string; name: string },
): Promise<{ matches: Match[]; hasMore: boolean }> {
  const query = { PatientID: request.patientID, PatientName: request.name && `${request.name}*` };
  const matches: Match[] = [];
  for await (const study of (await connectTo(request)).find("study", query, { limit: MOST_MATCHES + 1 })) {
    matches.push({
      uid: textOf(study, "StudyInstanceUID"),
      title: joined(textOf(study, "PatientName"), textOf(study, "PatientID")),
      details: joined(
        dateOf(study, "StudyDate"),
        textOf(study, "ModalitiesInStudy").replaceAll("\\", " "),
        textOf(study, "StudyDescription"),
      ),
    });
  }
  return { matches: matches.slice(0, MOST_MATCHES), hasMore: matches.length > MOST_MATCHES };
}

async function findSeries(request: Login & { study: string }): Promise<Match[]> {
  const found: Dataset[] = [];
  for await (const series of (await connectTo(request)).find("series", { StudyInstanceUID: request.study }))
    found.push(series);
  const numberOf = (series: Dataset): number => Number(textOf(series, "SeriesNumber"));
  return found
    .sort((a, b) => numberOf(a) - numberOf(b))
    .map((series) => {
      const count = textOf(series, "NumberOfSeriesRelatedInstances");
      return {
        uid: textOf(series, "SeriesInstanceUID"),
        title: textOf(series, "SeriesDescription") || `Series ${textOf(series, "SeriesNumber")}`,
        details: joined(textOf(series, "Modality"), count && counted(Number(count), "file")),
      };
    });
}

/** The instances of a series or a study, as files that the browser may keep on the disk. */
async function retrieve(request: Login & { study: string; series: string | undefined }): Promise<File[]> {
  const { study, series } = request;
  const files: File[] = [];
  for await (const chunks of (await connectTo(request)).retrieveStreams({ study, series })) {
    const pieces: Blob[] = [];
    for await (const chunk of chunks) pieces.push(new Blob([chunk as Uint8Array<ArrayBuffer>]));
    files.push(new File(pieces, `retrieved-${files.length + 1}.dcm`));
  }
  return files;
}

const jobs = { findSeries, findStudies, retrieve };

/** What this worker can be asked to do. */
export type ArchiveJobs = typeof jobs;

serve(jobs);
