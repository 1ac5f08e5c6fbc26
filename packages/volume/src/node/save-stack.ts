// Turns a stack into the parts of a NIfTI file, a slice at a time, so that it need not fit in memory.
import { DicomError } from "@x/dicom-core";
import type { Samples } from "@x/dicom-pixel";
import { voxelCount } from "../geometry/grid.ts";
import { addWarnings, gridOf, loadVolume, readSlices, sharedRescale, warningsOf } from "../load/load.ts";
import type { LoadOptions } from "../load/options.ts";
import { needsResampling } from "../load/resample.ts";
import { rescaled, typeForAny } from "../load/values.ts";
import { niftiHeader } from "../nifti/header.ts";
import type { Chunks } from "../nifti/streams.ts";
import { bytesOf, niftiParts } from "../nifti/write.ts";
import type { Stack, VolumeWarning } from "../stacks/stack.ts";
import { limitOf, type SampleType, typeOf } from "../voxels.ts";
import { pipelined } from "./pipeline.ts";

/** Real values that take no more than this, even in the widest type, are loaded first to find the smallest type. */
const MOST_LOADED_BYTES = 2 ** 26;

/** The slices of a stack turned out not to have one type. */
class MixedTypes extends DicomError {}

/** How a file gets its values. */
interface Plan {
  readonly values: "stored" | "real";
  /** Whether the header holds the one rescale of the stored values. */
  readonly hasRescale?: boolean;
  /** Whether it relies on every slice coming in the same type. */
  readonly needsOneType: boolean;
  /** The values to write for the slice at an index. Default: its own. */
  convert?(data: Samples, index: number): Samples;
}

const STORED: Plan = { values: "stored", hasRescale: true, needsOneType: true };
const RESAMPLED: Plan = { values: "real", needsOneType: true };
/** Holds any value exactly. */
const WIDEST: Plan = { values: "real", needsOneType: false, convert: (data) => converted(data, Float64Array) };

const converted = (data: Samples, Type: SampleType): Samples => (data instanceof Type ? data : new Type(data));

/** The plan for slices that each have a rescale of their own. The header comes first, so its type must hold any value. */
function planOfRescales({ frames, samplesPerPixel }: Stack): Plan {
  const rescales = frames.flatMap(({ rescale }) => rescale ?? []);
  if (samplesPerPixel > 1) return { values: "stored", needsOneType: true };
  if (rescales.length < frames.length) return WIDEST;
  let Type: SampleType | undefined;
  return {
    values: "stored",
    needsOneType: true,
    convert(data, index) {
      Type ??= typeForAny(typeOf(data), rescales);
      return converted(rescaled(data, rescales[index]).data, Type);
    },
  };
}

async function* streamedParts(
  stack: Stack,
  options: LoadOptions,
  plan: Plan,
  warnings: VolumeWarning[],
): AsyncGenerator<Uint8Array> {
  const grid = gridOf(stack, { resample: options.resample });
  const image = { ...stack, ...grid, rescale: plan.hasRescale ? sharedRescale(stack) : undefined };
  let firstType: SampleType | undefined;
  let index = 0;
  for await (const slice of readSlices(stack, { ...options, values: plan.values })) {
    firstType ??= typeOf(slice.data);
    const isMixed = plan.needsOneType && typeOf(slice.data) !== firstType;
    if (isMixed) throw new MixedTypes("INVALID_IMAGE", "The slices differ in type.");
    const data = plan.convert?.(slice.data, index) ?? slice.data;
    if (index++ === 0) yield niftiHeader(image, data);
    addWarnings(warnings, slice.warnings);
    yield bytesOf(data);
  }
}

/** Gives a stack's file to `save`, again from its start if a first try has to be given up. It gives the warnings. */
export async function saveStack(
  stack: Stack,
  given: LoadOptions,
  save: (parts: Chunks) => Promise<void>,
): Promise<readonly VolumeWarning[]> {
  const grid = gridOf(stack, { resample: given.resample });
  const resample = given.resample === true && needsResampling(stack);
  const options = { ...given, resample };
  const widestBytes = voxelCount(grid) * stack.timePoints * stack.samplesPerPixel * Float64Array.BYTES_PER_ELEMENT;
  const isSmall = widestBytes <= Math.min(MOST_LOADED_BYTES, limitOf(options));

  async function stream(plan: Plan): Promise<VolumeWarning[]> {
    const warnings = warningsOf(stack, resample);
    await save(pipelined(streamedParts(stack, options, plan, warnings)));
    return warnings;
  }

  async function load(): Promise<readonly VolumeWarning[]> {
    const volume = await loadVolume(stack, options);
    await save(niftiParts(volume));
    return volume.warnings;
  }

  try {
    if (resample) return await stream(RESAMPLED);
    if (sharedRescale(stack)) return await stream(STORED);
    return await (isSmall ? load() : stream(planOfRescales(stack)));
  } catch (error) {
    if (!(error instanceof MixedTypes)) throw error;
    return isSmall ? load() : stream(WIDEST);
  }
}
