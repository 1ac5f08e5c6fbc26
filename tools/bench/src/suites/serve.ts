// `dicom serve` beside Orthanc, each a new process in each round, and then under 200 clients.
// SERVE_PARTS=speed or SERVE_PARTS=load runs one part.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { Agent, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { corpusBytes } from "../../../../tests/support/corpus.ts";
import { startOrthanc } from "../../../../tests/support/orthanc.ts";
import { start } from "../../../../tests/support/peers.ts";
import { median, report } from "../harness.ts";

/** A server that is running. */
interface Server {
  web: string;
  stop(): Promise<unknown>;
}

const BIN = fileURLToPath(new URL("../../../../packages/cli/dist/bin.js", import.meta.url));
const SLICES = 520;
const SLICE_BYTES = 512 * 512 * 2;
const ROUNDS = 5;
const FILES_PER_UPLOAD = 20;
const CLIENTS = 200;
const LOAD_SECONDS = 60;
const SERIES = "studies/2.25.1/series/2.25.2";
const FRAMES = 'multipart/related; type="application/octet-stream"; transfer-syntax=*';
const INSTANCES = 'multipart/related; type="application/dicom"; transfer-syntax=*';
const JSON_TYPE = "application/dicom+json";
const TARGETS = { upload: 1.5, "metadata, first": 2, "metadata, again": 5, "frames, six at a time": 2 };

type Times = Record<keyof typeof TARGETS, number>;

/** The bodies that upload a series of full-size slices, which have the header of a real CT image. */
function makeUploads(): Buffer[] {
  const PixelData = Uint16Array.from({ length: SLICE_BYTES / 2 }, () => Math.random() * 4096);
  const model = parse(corpusBytes("pydicom/CT_small.dcm"));
  model.merge({ StudyInstanceUID: "2.25.1", SeriesInstanceUID: "2.25.2", Rows: 512, Columns: 512, PixelData });
  const partOf = (i: number): Uint8Array[] => [
    Buffer.from("--b0undary\r\nContent-Type: application/dicom\r\n\r\n"),
    write(model.merge({ SOPInstanceUID: `2.25.3.${i}`, InstanceNumber: i })),
    Buffer.from("\r\n"),
  ];
  return Array.from({ length: SLICES / FILES_PER_UPLOAD }, (_, upload) => {
    const parts = Array.from({ length: FILES_PER_UPLOAD }, (__, i) => partOf(upload * FILES_PER_UPLOAD + i));
    return Buffer.concat([...parts.flat(), Buffer.from("--b0undary--\r\n")]);
  });
}

/** Makes a request, and throws unless a whole reply of at least `leastBytes` comes. */
function call(agent: Agent, url: string, accept: string, leastBytes: number, body?: Buffer): Promise<void> {
  const type = body && { "content-type": 'multipart/related; type="application/dicom"; boundary=b0undary' };
  return new Promise((resolve, reject) => {
    const options = { agent, method: body ? "POST" : "GET", headers: { accept, ...type } };
    const outgoing = request(url, options, (response) => {
      let length = 0;
      response.on("error", reject).on("data", (chunk: Buffer) => {
        length += chunk.length;
      });
      response.on("end", () => {
        const isGood = response.statusCode === 200 && length >= leastBytes;
        if (isGood) resolve();
        else reject(new Error(`${url} gave ${response.statusCode}, with ${length} bytes.`));
      });
    });
    outgoing.on("error", reject).end(body);
  });
}

async function startOurs(folder: string): Promise<Server & { peakMB(): number }> {
  const running = start(process.execPath, [BIN, "serve", folder, "--port", 0, "--writable"], undefined, process.env);
  const address = (): string | undefined => /DICOMweb: (\S+)\n/.exec(running.output())?.[1];
  while (!address())
    if ((await Promise.race([running.ended, sleep(20)])) !== undefined) throw new Error(running.output());
  const peakMB = (): number =>
    (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${running.pid}/status`, "utf8"))?.[1]) * 1024) / 1e6;
  return { web: address() as string, stop: () => running.stop(), peakMB };
}

async function timed(work: (agent: Agent) => Promise<unknown>): Promise<number> {
  const agent = new Agent({ keepAlive: true });
  const begin = performance.now();
  await work(agent);
  const time = performance.now() - begin;
  agent.destroy();
  return time;
}

const timeUpload = ({ web }: Server, uploads: readonly Buffer[]): Promise<number> =>
  timed(async (agent) => {
    for (const body of uploads) await call(agent, `${web}/studies`, JSON_TYPE, 100, body);
  });

async function timeReading({ web }: Server): Promise<Omit<Times, "upload">> {
  const metadata = (agent: Agent): Promise<void> => call(agent, `${web}/${SERIES}/metadata`, JSON_TYPE, SLICES * 5000);
  let next = 0;
  async function frames(agent: Agent): Promise<void> {
    while (next < SLICES)
      await call(agent, `${web}/${SERIES}/instances/2.25.3.${next++}/frames/1`, FRAMES, SLICE_BYTES);
  }
  return {
    "metadata, first": await timed(metadata),
    "metadata, again": await timed(metadata),
    "frames, six at a time": await timed((agent) => Promise.all(Array.from({ length: 6 }, () => frames(agent)))),
  };
}

async function using<S extends Server, T>(starting: Promise<S>, use: (server: S) => Promise<T>): Promise<T> {
  const server = await starting;
  try {
    return await use(server);
  } finally {
    await server.stop();
  }
}

async function compareSpeed(root: string, uploads: readonly Buffer[]): Promise<void> {
  const [ours, theirs]: Times[][] = [[], []];
  for (let round = 0; round < ROUNDS; round++) {
    const folder = join(root, `round-${round}`);
    const upload = await using(startOurs(folder), (server) => timeUpload(server, uploads));
    // Ours is started again, so that its first metadata is that of a cold process. Orthanc is spared this.
    ours.push({ upload, ...(await using(startOurs(folder), timeReading)) });
    rmSync(folder, { recursive: true });
    theirs.push(
      await using(startOrthanc({ SyncStorageArea: true }), async (server) => ({
        upload: await timeUpload(server, uploads),
        ...(await timeReading(server)),
      })),
    );
  }
  for (const [name, atLeast] of Object.entries(TARGETS) as [keyof Times, number][]) {
    const [own, other] = [ours, theirs].map((rounds) => median(rounds.map((times) => times[name])));
    console.log(`\n${SLICES} slices: ${name}`);
    report("dicom serve", own, "ms");
    report("Orthanc", other, "ms");
    report("speed against Orthanc", other / own, "x", { atLeast });
  }
}

/** Each client does what a viewer does, again and again: a search, the metadata, then frames, a file and a thumbnail. */
async function browse(web: string, client: number, tally: { requests: number; errors: number }): Promise<void> {
  const agent = new Agent({ keepAlive: true });
  const end = performance.now() + 1000 * LOAD_SECONDS;
  const instance = (i: number): string => `${SERIES}/instances/2.25.3.${(client * 7 + i) % SLICES}`;
  const steps: [path: string, accept: string, leastBytes: number][] = [
    ["studies", JSON_TYPE, 100],
    [`${SERIES}/metadata`, JSON_TYPE, SLICES * 5000],
    ...Array.from({ length: 50 }, (_, i): (typeof steps)[number] => [`${instance(i)}/frames/1`, FRAMES, SLICE_BYTES]),
    [instance(0), INSTANCES, SLICE_BYTES],
    [`${instance(1)}/thumbnail`, "image/jpeg", 100],
  ];
  for (let step = 0; performance.now() < end; step++, tally.requests++) {
    const [path, accept, leastBytes] = steps[step % steps.length];
    await call(agent, `${web}/${path}`, accept, leastBytes).catch(() => tally.errors++);
  }
  agent.destroy();
}

async function measureLoad(root: string, uploads: readonly Buffer[]): Promise<void> {
  const folder = join(root, "load");
  await using(startOurs(folder), (server) => timeUpload(server, uploads));
  await using(startOurs(folder), async ({ web, peakMB }) => {
    const tally = { requests: 0, errors: 0 };
    await Promise.all(Array.from({ length: CLIENTS }, (_, client) => browse(web, client, tally)));
    console.log(`\n${CLIENTS} clients for ${LOAD_SECONDS} s`);
    report("answered", tally.requests, "requests");
    report("failed", tally.errors, "requests", { atMost: 0 });
    report("peak memory", peakMB(), "MB", { atMost: 300 });
  });
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const parts = process.env.SERVE_PARTS?.split(",") ?? ["speed", "load"];
  const root = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  try {
    const uploads = makeUploads();
    if (parts.includes("speed")) await compareSpeed(root, uploads);
    if (parts.includes("load")) await measureLoad(root, uploads);
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}
