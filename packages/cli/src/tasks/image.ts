import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { type DicomFile, frameCount, hasPixelData } from "@x/dicom-core";
import { decodeFrame, type RenderOptions, render } from "@x/dicom-pixel";
import { encodeJPEG, encodePNG } from "@x/dicom-pixel/node";
import type { Outcome, Task } from "../batch/task.ts";
import { loadCodecs } from "../codecs.ts";
import { openInput, type ReadFlags, readOptions, withFile } from "../input.ts";
import { makeFolder, save } from "../output.ts";
import { count, describeError, describeWarning } from "../terminal.ts";

/** What `dicom image` does to each file. */
export interface ImageSettings extends ReadFlags {
  output: string;
  /** Whether `output` is a folder. */
  toFolder: boolean;
  /** Whether a picture that exists is taken to be from an interrupted run, and not an error. */
  resume: boolean;
  format: "png" | "jpg";
  /** From 1. */
  frame?: number;
  window?: RenderOptions["window"];
  raw?: boolean;
  overlays: boolean;
  quality?: number;
  plugin?: string[];
  force?: boolean;
}

/** Saves a file's frames as pictures. */
export async function createTask(settings: ImageSettings): Promise<Task> {
  await loadCodecs(settings.plugin);
  return ({ path, relative, named }) =>
    withFile(openInput(path, readOptions(settings)), (file) => {
      const hasPixels = hasPixelData(file);
      if (!hasPixels && !named) return { status: "skipped" };
      if (!hasPixels) throw new Error("The file has no image. Try dicom info.");
      // The extension stays where dropping it would give two files one name.
      const stem =
        path === "-"
          ? "image"
          : relative.endsWith(".dcm") && !existsSync(path.slice(0, -4))
            ? relative.slice(0, -4)
            : relative;
      return savePictures(file, stem, settings);
    });
}

async function savePictures(file: DicomFile, stem: string, settings: ImageSettings): Promise<Outcome> {
  const { toFolder, frame, force = false } = settings;
  const total = frameCount(file);
  if (frame !== undefined && frame > total)
    throw new Error(`There is no frame ${frame}: the file has ${count(total, "frame")}.`);
  const warnings = new Set(file.warnings.map(describeWarning));
  const first = frame ?? 1;
  const last = frame ?? (toFolder ? total : 1);
  const errors: string[] = [];
  let status: Outcome["status"] = "existing";
  for (let number = first; number <= last; number++) {
    const suffix = total > 1 ? `-${String(number).padStart(Math.max(4, String(total).length), "0")}` : "";
    const output = toFolder ? join(settings.output, `${stem}${suffix}.${settings.format}`) : settings.output;
    if (settings.resume && !force && existsSync(output)) continue;
    try {
      const picture = await pictureOf(file, number - 1, settings, warnings);
      if (toFolder) makeFolder(dirname(output));
      await save(output, picture, { overwrite: force, sync: !toFolder });
      status = "done";
    } catch (error) {
      errors.push(`${total > 1 ? `Frame ${number}: ` : ""}${describeError(error)}`);
      // A damaged frame costs only itself. Any other fault would befall every frame.
      if (!["CORRUPT_FRAME", "DECODE_FAILED"].includes((error as { code: string }).code) || errors.length >= 100) break;
    }
  }
  if (!toFolder && frame === undefined && total > 1 && errors.length === 0)
    warnings.add(`Only frame 1 of ${total} was saved. Choose with --frame, or give -o a folder for all.`);
  if (errors.length === 0) return { status, warnings: [...warnings] };
  const more = errors.length > 1 ? ` ${count(errors.length - 1, "more frame")} failed too.` : "";
  return { status: "failed", error: errors[0] + more, warnings: [...warnings] };
}

async function pictureOf(
  file: DicomFile,
  index: number,
  settings: ImageSettings,
  warnings: Set<string>,
): Promise<Uint8Array> {
  const frame = await decodeFrame(file, index);
  for (const warning of frame.warnings) warnings.add(describeWarning(warning));
  if (settings.raw) {
    if (frame.signed)
      warnings.add(`PNG has no negative samples, so each was raised by ${2 ** (frame.bitsAllocated - 1)}.`);
    return encodePNG(frame);
  }
  const image = await render(file, frame, { window: settings.window, overlays: settings.overlays, gray: true });
  return settings.format === "png" ? encodePNG(image) : encodeJPEG(image, { quality: settings.quality });
}
