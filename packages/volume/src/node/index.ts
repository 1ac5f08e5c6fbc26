// NIfTI files by path, in Node.
import { DicomError } from "@x/dicom-core";
import { checkOptions } from "@x/dicom-io/internal/errors";
import { fileSource, type WriteFileAtomicOptions, writeFileAtomic } from "@x/dicom-io/node";
import { addWarnings, gridOf, loadVolume, readSlices, sharedRescale, warningsOf } from "../load/load.ts";
import { checkLoadOptions, LOAD_OPTIONS, type LoadOptions } from "../load/options.ts";
import { needsResampling } from "../load/resample.ts";
import { niftiHeader } from "../nifti/header.ts";
import { readNifti } from "../nifti/read.ts";
import { bytesOf, niftiParts } from "../nifti/write.ts";
import type { Stack, VolumeWarning } from "../stacks/stack.ts";
import type { Volume, VolumeLimit, Voxels } from "../voxels.ts";
import { pipelined } from "./pipeline.ts";

/** Options of `writeNiftiFile`. Those of `loadVolume` apply to a stack. */
export interface WriteNiftiFileOptions extends WriteFileAtomicOptions, Omit<LoadOptions, "values"> {}

/** Reads a `.nii` or `.nii.gz` file, as `readNifti` does. */
export async function readNiftiFile(path: string | URL, options?: VolumeLimit): Promise<Volume> {
  const source = fileSource(path);
  try {
    return await readNifti(await source.read(0, await source.size()), options);
  } finally {
    await source.close();
  }
}

/** The slices of a stack turned out not to have one type. */
class MixedTypes extends DicomError {}

/** A stack's file, a slice at a time: resampled values, or stored ones with their one rescale in the header. */
async function* streamedParts(
  stack: Stack,
  options: LoadOptions,
  warnings: VolumeWarning[],
): AsyncGenerator<Uint8Array> {
  const { resample } = options;
  const image = { ...stack, ...gridOf(stack, { resample }), rescale: resample ? undefined : sharedRescale(stack) };
  let type: string | undefined;
  for await (const slice of readSlices(stack, { ...options, values: resample ? "real" : "stored" })) {
    if (type === undefined) yield niftiHeader(image, slice.data);
    type ??= slice.data[Symbol.toStringTag];
    if (slice.data[Symbol.toStringTag] !== type) throw new MixedTypes("INVALID_IMAGE", "The slices differ in type.");
    addWarnings(warnings, slice.warnings);
    yield bytesOf(slice.data);
  }
}

/**
 * Writes a NIfTI-1 file, compressed if its name ends in `.gz`, and gives the warnings that loading a stack would. A stack
 * is written a slice at a time, so that it need not fit in memory, unless its slices differ in rescale or type.
 */
export async function writeNiftiFile(
  path: string | URL,
  source: Voxels | Stack,
  options: WriteNiftiFileOptions = {},
): Promise<{ warnings: readonly VolumeWarning[] }> {
  const { values: _, ...names } = LOAD_OPTIONS;
  checkOptions(options, { ...names, overwrite: "flag", sync: "flag" });
  const { overwrite, sync, ...loading } = options;
  checkLoadOptions(loading);
  const isZipped = /\.gz$/i.test(String(path));
  async function save(parts: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<void> {
    const chunks = isZipped ? (await import("./gzip.ts")).gzipChunks(parts) : parts;
    await writeFileAtomic(path, chunks, { overwrite, sync });
  }

  if (!isStack(source)) {
    await save(niftiParts(source));
    return { warnings: [] };
  }
  gridOf(source, { resample: loading.resample });
  const resample = loading.resample === true && needsResampling(source);
  if (resample || sharedRescale(source)) {
    const warnings = warningsOf(source, resample);
    try {
      await save(pipelined(streamedParts(source, { ...loading, resample }, warnings)));
      return { warnings };
    } catch (error) {
      if (!(error instanceof MixedTypes)) throw error;
    }
  }
  const volume = await loadVolume(source, loading);
  await save(niftiParts(volume));
  return { warnings: volume.warnings };
}

function isStack(source: Voxels | Stack): source is Stack {
  return Array.isArray((source as Stack | undefined)?.frames);
}
