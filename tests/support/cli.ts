import { spawn, spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { Dataset, parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { start } from "./peers.ts";

/** The built command. */
export const BIN = fileURLToPath(new URL("../../packages/cli/dist/bin.js", import.meta.url));

const environment = (cwd: string, env = {}) => ({
  ...process.env,
  DICOM_SECRET: undefined,
  XDG_STATE_HOME: join(cwd, ".state"),
  ...env,
});

/** Runs the command in a folder. Whatever else happens, it must print no stack trace. */
export function dicom(
  cwd: string,
  args: string[],
  { input = undefined as Uint8Array | string | undefined, env = {} } = {},
) {
  const result = spawnSync(process.execPath, [BIN, ...args], {
    cwd,
    input,
    env: environment(cwd, env),
    maxBuffer: 1 << 28,
  });
  const stderr = String(result.stderr);
  if (/\n\s+at /.test(stderr)) throw new Error(`a stack trace was printed:\n${stderr}`);
  return { status: result.status, stdout: String(result.stdout), stderr, bytes: result.stdout };
}

/** Starts the command, and sends it a signal once `ready` says so. */
export async function interrupt(cwd: string, args: string[], ready: () => boolean, signal: NodeJS.Signals) {
  const child = spawn(process.execPath, [BIN, ...args], { cwd, env: environment(cwd), stdio: "ignore" });
  const ended = new Promise((resolve) => child.on("exit", (status, by) => resolve(status ?? by)));
  while (child.exitCode === null && !ready()) await new Promise((resolve) => setTimeout(resolve, 2));
  child.kill(signal);
  return ended;
}

/** A small CT image. */
export function sample(attributes = {}, options = {}) {
  const image = {
    SOPClassUID: "1.2.840.10008.5.1.4.1.1.2",
    SOPInstanceUID: "1.2.3.4.1",
    StudyInstanceUID: "1.2.3",
    SeriesInstanceUID: "1.2.3.4",
    StudyDate: "20200115",
    Modality: "CT",
    PatientName: "Doe^Jane",
    PatientID: "ID-4711",
    ReferencedImageSequence: [{ ReferencedSOPInstanceUID: "1.2.3.4.9" }],
    SamplesPerPixel: 1,
    PhotometricInterpretation: "MONOCHROME2",
    Rows: 2,
    Columns: 2,
    BitsAllocated: 16,
    BitsStored: 16,
    HighBit: 15,
    PixelRepresentation: 0,
    PixelData: Uint16Array.of(0, 100, 200, 1000),
  };
  return write(Dataset.from({ ...image, ...attributes }, { check: false }), options);
}

/** Writes files under a folder, and returns the folder. */
export function fill(folder: string, files: Record<string, Uint8Array | string>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** A series of files in a folder called "in". */
export const series = (length: number) =>
  Object.fromEntries(
    Array.from({ length }, (_, i) => [
      `in/${String(i).padStart(4, "0")}`,
      sample({ SOPInstanceUID: `1.2.3.4.${i}`, InstanceNumber: i }),
    ]),
  );

/** The paths of all files under a folder, hidden ones too, in order. */
export const listing = (...folder: string[]) =>
  readdirSync(join(...folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(join(...folder), join(entry.parentPath, entry.name)))
    .sort();

/** A file that the command wrote. */
export const written = (...path: string[]) => parse(readFileSync(join(...path)));

/** Starts the command, and leaves this process free to be its peer. `before` is a program that runs it, such as strace. */
export function startDicom(cwd: string, args: (string | number)[], { env = {}, before = [] as string[] } = {}) {
  const [program, ...rest] = [...before, process.execPath, BIN, ...args];
  return start(String(program), rest, cwd, environment(cwd, env));
}

/** Runs the command to its end in that way. `output` has both of its streams. */
export async function finishDicom(...args: Parameters<typeof startDicom>) {
  const running = startDicom(...args);
  return { status: await running.ended, output: running.output() };
}
