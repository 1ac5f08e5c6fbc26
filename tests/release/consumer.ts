// A user's project outside the checkout, which sees nothing of the workspace.
import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { registerCodecs } from "@x/dicom-codecs";
import { parse, TransferSyntaxUID } from "@x/dicom-core";
import { transcode } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { PNG } from "pngjs";
import { expect } from "vitest";
import { ROOT } from "../../tools/release/workspace.ts";
import { encodedImage, imageOf } from "../support/images.ts";
import { partsOf, startServe } from "../support/serve.ts";

// `npm run` and pnpm's shims point these at the checkout.
const OF_THE_CHECKOUT = /^(NODE_PATH|NODE_ENV|INIT_CWD|npm_(package|lifecycle)_.*|npm_config_local_prefix)$/;
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_THE_CHECKOUT.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.startsWith(ROOT))
    .join(delimiter),
};

/** Runs a program as a user would and gives its output. Failure throws, with all that it printed. */
export function shell(cwd: string, program: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, env, encoding: "utf8", timeout: 550_000 });
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} failed: ${error ?? status}\n${stdout}${stderr}`);
  return stdout;
}

/** The path of a tool that the root or tests/ depends on. */
export const tool = (name: string, folder = "") => join(ROOT, folder, "node_modules/.bin", name);

const SIZE = { rows: 48, columns: 64 };
const PRIVATE_SYNTAX = "2.25.1234";

/** The samples of native.dcm and j2k.dcm. */
export const SAMPLES = Array.from({ length: SIZE.rows * SIZE.columns }, (_, i) => (i * 7) % 251);

/** Makes a project with three DICOM files, and has npm install `specs` in it. */
export async function project(folder: string, specs: string[]) {
  mkdirSync(folder, { recursive: true });
  const put = (name, content) => writeFileSync(join(folder, name), content);
  const run = (program, ...args) => shell(folder, program, ...args);

  registerCodecs();
  const image = imageOf({ data: Uint8Array.from(SAMPLES), ...SIZE }, { PatientName: "Sample^Synthetic" });
  put("native.dcm", write(image));
  put("j2k.dcm", write(await transcode(image, TransferSyntaxUID.JPEG2000Lossless)));
  put("private.dcm", write(encodedImage(PRIVATE_SYNTAX, { Columns: 2 }, [1, 2])));
  put("package.json", '{ "private": true }');
  run("npm", "install", "--no-audit", "--no-fund", ...specs);

  return {
    folder,
    put,
    run,
    /** Saves a script, runs it, and gives what it printed. */
    node(name: string, code: string) {
      put(name, code);
      return run(process.execPath, name).trim();
    },
    /** The samples of a gray PNG file. */
    png: (name: string) => [...PNG.sync.read(readFileSync(join(folder, name))).data].filter((_, i) => i % 4 === 0),
  };
}

// Its decoder holds the main thread until a worker is ready, and paints the thread that it ran on.
const THREAD_PLUGIN = `
  import { once } from "node:events";
  import { isMainThread } from "node:worker_threads";
  const ready = isMainThread && once(process, "worker").then(([worker]) => once(worker, "message"));
  export default (pixel) => pixel.registerDecoder("${PRIVATE_SYNTAX}", {
    async decode() {
      await ready;
      return { bytes: Uint8Array.of(0, isMainThread ? 1 : 2) };
    },
  });`;

/** Tries the `dicom` command, which `command` starts, in a project. */
export function expectWorkingCommand({ folder, put, run, png }, ...command: string[]) {
  expect(run(...command, "dump", "j2k.dcm")).toMatch(/Sample\^Synthetic/);

  run(...command, "image", "j2k.dcm", "--raw", "--force", "-o", "j2k.png");
  expect(png("j2k.png")).toEqual(SAMPLES);

  put("threads.mjs", THREAD_PLUGIN);
  put("last.dcm", readFileSync(join(folder, "private.dcm")));
  const flags = ["--raw", "--force", "--jobs", "2", "--plugin", "threads.mjs", "-o", "out"];
  run(...command, "image", "private.dcm", "j2k.dcm", "last.dcm", ...flags);
  expect(png("out/private.png"), "the first file is decoded on the main thread").toEqual([0, 1]);
  expect(png("out/last.png"), "the others go to the worker").toEqual([0, 2]);
  expect(png("out/j2k.png")).toEqual(SAMPLES);
}

/** Tries `dicom serve` in a project: its viewer, and a frame that it decodes in its pool. */
export async function expectWorkingServer({ folder, put }, program: string) {
  mkdirSync(join(folder, "served"), { recursive: true });
  const uids = { StudyInstanceUID: "1.1", SeriesInstanceUID: "1.2", SOPInstanceUID: "1.3" };
  put("served/j2k.dcm", write(parse(readFileSync(join(folder, "j2k.dcm"))).merge(uids)));
  const { url, web } = await startServe(["served"], folder, env, [program]);
  const page = await (await fetch(url)).text();
  for (const path of [...page.matchAll(/(?:src|href)="(.*?)"/g)]
    .map(([, each]) => each)
    .concat("worker/main.js", "worker/archive.js"))
    expect([path, (await fetch(`${url}/${path}`)).status]).toEqual([path, 200]);
  expect(page).toContain("page/main.js");
  const [{ bytes }] = await partsOf(await fetch(`${web}/studies/1.1/series/1.2/instances/1.3/frames/1`));
  expect([...bytes]).toEqual(SAMPLES);
}
