// Our own server, as a function and as the command.
import { setTimeout as sleep } from "node:timers/promises";
import { createHandler } from "@x/dicom-server";
import { onTestFinished } from "vitest";
import { BIN, fill } from "./cli.ts";
import { start } from "./peers.ts";
import { opened } from "./store.ts";
import { scratch } from "./tools.ts";

export const ROOT = "http://server.test/dicom-web";
export const AS_STORED = 'multipart/related; type="application/dicom"; transfer-syntax=*';

/** A handler for an archive. `get` and `post` call it with a path under the root, and `errors` is what it reports. */
export function handling(archive, options = {}) {
  const errors = [];
  const handler = createHandler(archive, { onError: (error) => errors.push(error), ...options });
  const call = (path, init = {}): Promise<Response> => handler(new Request(new URL(path, `${ROOT}/`), init));
  const get = (path, accept = undefined, headers = {}) =>
    call(path, { headers: { ...(accept && { accept }), ...headers } });
  const post = (path, body, headers = {}) =>
    call(path, {
      method: "POST",
      body,
      duplex: "half",
      headers: { "content-type": 'multipart/related; type="application/dicom"; boundary=b0undary', ...headers },
    });
  return { handler, errors, call, get, post };
}

/** `handling` for a new store that has some files. */
export async function handlingFiles(files, options = {}, storeOptions = {}) {
  const folder = fill(scratch(), { ...files });
  const store = await opened(folder, storeOptions);
  return { folder, store, ...handling(store, options) };
}

/** The parts of a reply, found without the toolkit's reader. It throws unless the closing boundary is there. */
export async function partsOf(response: Response) {
  const boundary = /boundary=([^;]+)/.exec(response.headers.get("content-type") ?? "")?.[1];
  const text = Buffer.from(await response.arrayBuffer()).toString("latin1");
  if (!text.endsWith(`\r\n--${boundary}--\r\n`))
    throw new Error(`not a whole multipart reply: ${response.status} ${text.slice(0, 200)}`);
  return `\r\n${text}`
    .split(`\r\n--${boundary}`)
    .slice(1, -1)
    .map((part) => {
      const end = part.indexOf("\r\n\r\n");
      const header = (name) => new RegExp(`^${name}: (.*)$`, "mi").exec(part.slice(0, end))?.[1];
      return {
        type: header("content-type"),
        location: header("content-location"),
        bytes: Buffer.from(part.slice(end + 4), "latin1"),
      };
    });
}

/** The first value of an attribute in each data set of a JSON reply. */
export async function valuesIn(response: Response | Promise<Response>, tag: string) {
  const reply = await response;
  if (reply.status === 204) return [];
  if (!reply.ok) throw new Error(`${reply.status} ${await reply.text()}`);
  return (await reply.json()).map((dataset) => dataset[tag]?.Value?.[0]);
}

/** Waits until a condition holds. The test's own timeout ends it. */
export async function eventually(condition: () => unknown) {
  while (!(await condition())) await sleep(20);
}

/** Runs `dicom serve` on a free port until the test ends, and gives the addresses that it prints. */
export async function startServe(
  args: (string | number)[],
  cwd = undefined,
  env = process.env,
  [program, ...before] = [process.execPath, BIN],
) {
  const port = args.includes("--port") ? [] : ["--port", 0];
  const running = start(program, [...before, "serve", ...args, ...port], cwd, env);
  onTestFinished(async () => void (await running.stop()));
  const printed = (label) => new RegExp(`^${label}: +(\\S+)\\n`, "m").exec(running.output())?.[1];
  while (!printed("DICOMweb")) {
    if ((await Promise.race([running.ended, sleep(20)])) !== undefined)
      throw new Error(`it ended:\n${running.output()}`);
  }
  return { ...running, url: printed("Viewer").slice(0, -1), web: printed("DICOMweb"), dimse: printed("DIMSE") };
}
