// Makes the codecs available: the toolkit's, then the user's, which win.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { registerCodecs } from "@x/dicom-codecs";
import type { Pool } from "@x/dicom-codecs/pool";
import { type DicomFile, frameCount } from "@x/dicom-core";
import * as pixel from "@x/dicom-pixel";
import { describeError, UsageError } from "./terminal.ts";

/** Registers every codec. A plugin's default export, if it is a function, is called with all of @x/dicom-pixel. */
export async function loadCodecs(plugins: readonly string[] = []): Promise<void> {
  registerCodecs();
  for (const plugin of plugins) {
    try {
      const path = existsSync(plugin) ? resolve(plugin) : createRequire(resolve("any.js")).resolve(plugin);
      const { default: register } = await import(pathToFileURL(path).href);
      if (typeof register === "function") await register(pixel);
    } catch (error) {
      throw new UsageError(`Cannot load the plugin ${plugin}: ${describeError(error).split("\n")[0]}`);
    }
  }
}

/** With fewer samples than these, which are 16 CT slices, workers take longer to start than they save. */
const SAMPLES_WORTH_A_POOL = 2 ** 22;

/**
 * Runs `work` with workers for a file's frames, if it has enough of them. `threads` is the value of --jobs, or 1 in a
 * batch, whose threads take whole files.
 */
export async function withPool<T>(
  file: DicomFile,
  threads: number | undefined,
  work: (pool: Pool | undefined) => Promise<T>,
): Promise<T> {
  if (!isWorthAPool(file, threads)) return work(undefined);
  const pool = (await import("@x/dicom-codecs/pool")).createPool({ size: threads });
  try {
    return await work(pool);
  } finally {
    await pool.close();
  }
}

function isWorthAPool(file: DicomFile, threads: number | undefined): boolean {
  if ((threads ?? availableParallelism()) < 2) return false;
  try {
    const frames = frameCount(file);
    const samples = frames * (file.get("Rows") ?? 0) * (file.get("Columns") ?? 0);
    const wasAskedFor = threads !== undefined;
    return frames > 1 && (wasAskedFor || samples >= SAMPLES_WORTH_A_POOL);
  } catch {
    // A bad attribute is reported by the work itself, if that needs it.
    return false;
  }
}
