// Requests to a DICOMweb handler, with no socket. Its archive is a store of two studies, of which one is allowed.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Dataset, SOPClassUID } from "@x/dicom-core";
import { createHandler } from "@x/dicom-server";
import { openStore, type Store } from "@x/dicom-store";
import { write } from "@x/dicom-writer";
import { mutateBytes } from "../mutate/bytes.ts";
import { mutateText } from "../mutate/text.ts";
import type { Random } from "../random.ts";
import { ensure, refusal } from "../rules.ts";
import type { Target } from "../target.ts";

/** A request. Its body has a character for each byte. */
interface Input {
  path: string;
  headers: Record<string, string>;
  body?: string;
}

const SECRET = "Hidden";
const ONE = "studies/1.1/series/2.1/instances/3.1";
const PATHS = [
  "studies?PatientName=*&StudyDate=20200101-20200202&StudyTime=10-09&limit=5&offset=0&includefield=all,00100020",
  "series?ModalitiesInStudy=CT,MR&ProcedureCodeSequence.CodeValue=*&StudyInstanceUID=1.1,1.2&fuzzymatching=true",
  "instances?Rows=2&InstanceNumber=1&00091001=x&includefield=ProcedureCodeSequence.CodeValue",
  ...["", "/series", "/metadata", "/thumbnail", "/bulkdata"].map((end) => `studies/1.1${end}`),
  ...["", "/frames/2,1", "/frames/1", "/bulkdata/7FE00010", "/bulkdata/00081032/0/00282000"].map((end) => ONE + end),
  `${ONE}/frames/1/rendered?window=40,400,sigmoid&viewport=9,7,0,1,-2,1&quality=50`,
  "?requestType=WADO&studyUID=1.1&seriesUID=2.1&objectUID=3.1&rows=4&region=0,0,1,1&frameNumber=2&windowCenter=1&windowWidth=9",
];
const HEADERS: Readonly<Record<string, readonly string[]>> = {
  accept: [
    "application/dicom+json, */*;q=0.1",
    'multipart/related; type="application/dicom+xml"',
    'multipart/related; type="application/dicom"; transfer-syntax=1.2.840.10008.1.2.5, application/dicom;q=0',
    "multipart/related; type=application/octet-stream; transfer-syntax=*",
    'multipart/related; type="image/jpeg", image/*',
    "application/octet-stream",
  ],
  range: ["bytes=1-4", "bytes=-3"],
  forwarded: ['host="a.example:1";proto=https'],
  "x-forwarded-host": ["a.example:8080", "[::1]"],
  "x-forwarded-port": ["8443"],
  "x-forwarded-prefix": ["/a/b"],
};

function fileOf(n: number, PatientName: string): Uint8Array {
  const uids = { StudyInstanceUID: `1.${n}`, SeriesInstanceUID: `2.${n}`, SOPInstanceUID: `3.${n}` };
  const image = {
    Rows: 2,
    Columns: 2,
    NumberOfFrames: 2,
    SamplesPerPixel: 1,
    PhotometricInterpretation: "MONOCHROME2",
  };
  const cells = { BitsAllocated: 8, BitsStored: 8, HighBit: 7, PixelRepresentation: 0, PixelData: new Uint8Array(8) };
  const ProcedureCodeSequence = [{ CodeValue: "A", ICCProfile: new Uint8Array(2000) }];
  const others = { SOPClassUID: SOPClassUID.CTImageStorage, PatientName, StudyDate: "20200115", ProcedureCodeSequence };
  return write(Dataset.from({ ...uids, ...image, ...cells, ...others }));
}

const textOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1");

function make(random: Random): string {
  const changed = (text: string): string =>
    random.oneIn(2) ? text : random.repeat(text, (each) => mutateText(each, random));
  const headers = Object.entries(HEADERS).flatMap(([name, values]) =>
    random.oneIn(2) ? [[name, changed(random.pick(values))]] : [],
  );
  const input: Input = { path: changed(random.pick(PATHS)), headers: Object.fromEntries(headers) };
  if (random.oneIn(5)) {
    const part = (): string =>
      `--B\r\nContent-Type: application/dicom\r\n\r\n${textOf(fileOf(1 + random.below(2), "New"))}\r\n`;
    input.path = random.pick(["studies", "studies/1.1"]);
    input.headers["content-type"] = changed('multipart/related; type="application/dicom"; boundary=B');
    input.body = textOf(mutateBytes(Buffer.from(`${part()}${part()}--B--`, "latin1"), random));
  }
  return JSON.stringify(input);
}

function requestOf({ path, headers, body }: Input): Request {
  // Node's parser refuses what is left out here, and takes 16 kB of headers in all.
  const sendable = (text: string): string => text.replace(/[^ -~\xa0-\xff]/g, "").slice(0, 16_000);
  return new Request(`http://127.0.0.1/${path.slice(0, 16_000)}`, {
    headers: Object.entries(headers).map(([name, value]): [string, string] => [name, sendable(value)]),
    ...(body !== undefined && { method: "POST", body: Buffer.from(body, "latin1") }),
  });
}

/** A store that only says that it has stored, so that no input depends on those before it. */
async function openArchive(): Promise<Store> {
  const folder = mkdtempSync(join(tmpdir(), "dicom-fuzz-"));
  process.once("exit", () => rmSync(folder, { recursive: true }));
  for (const [i, name] of ["Doe", SECRET].entries()) writeFileSync(join(folder, name), fileOf(i + 1, name));
  return Object.assign(await openStore(folder), { store: async () => [{ index: 0, stored: true }] });
}

/** Damaged paths, queries, headers and uploads. */
export async function requests(): Promise<Target<string>> {
  const errors: unknown[] = [];
  const handler = createHandler(await openArchive(), {
    writable: true,
    authorize: () => ({ studies: ["1.1"] }),
    onError: (error) => errors.push(error),
  });
  return {
    make,
    async check(text) {
      errors.length = 0;
      const response = await handler(requestOf(JSON.parse(text)));
      const body = textOf(new Uint8Array(await response.arrayBuffer()));
      for (const error of errors) refusal(error);
      ensure(response.status < 500, "a bad request is not the server's failure", String(errors[0]));
      ensure(!body.includes(SECRET), "nothing tells of a study that is not allowed");
      const type = response.headers.get("content-type") ?? "";
      const boundary = /boundary=(.*)/.exec(type)?.[1];
      if (boundary) ensure(body.endsWith(`\r\n--${boundary}--\r\n`), "a multipart body is closed");
      if (type.endsWith("json")) JSON.parse(body);
      return response.ok;
    },
  };
}
