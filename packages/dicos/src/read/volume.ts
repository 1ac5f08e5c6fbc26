// A stack of slices as one array, with its place in space.

import { type Dataset, DicomError, frameCount } from "@x/dicom-core";
import { checkOptions } from "@x/dicom-io/internal/errors";
import { type DecodeOptions, decodeFrame, type Samples } from "@x/dicom-pixel";
import { invalidArgument } from "../fields.ts";
import { requireKind } from "../kinds.ts";
import type { Vector } from "../threats.ts";
import { groupOf } from "./elements.ts";

/** From stored values to real ones: `stored * slope + intercept`. */
export interface Rescale {
  slope: number;
  intercept: number;
  /** The unit of the result, such as "HU". */
  type?: string | undefined;
}

/** The voxels of a scan, in the file's order, which is the one that a threat's bounding box counts in. */
export interface Volume {
  /** Stored values. The voxel at (x, y, z) is `data[(z * rows + y) * columns + x]`. */
  data: Samples;
  columns: number;
  rows: number;
  frameCount: number;
  /** Millimeters from one column, row and frame to the next. */
  spacing: Vector;
  /** The center of the first voxel, in millimeters, if the file says. */
  origin: Vector | undefined;
  /** The direction of a row, then of a column, if the file says. */
  orientation: number[] | undefined;
  /** The direction from one frame to the next, if the file gives their positions. */
  sliceDirection: Vector | undefined;
  rescale: Rescale;
}

/** Options of `readVolume`. */
export interface ReadVolumeOptions extends DecodeOptions {
  /** The most bytes that the volume may take. By default 1 GiB. */
  maxVolumeBytes?: number | undefined;
}

/** How far a slice may be from its place on an even grid, as a share of the spacing. Positions are rounded text. */
const TOLERANCE = 0.02;

function irregular(what: string): DicomError {
  return new DicomError("IRREGULAR_VOLUME", `${what}, so the frames are not one volume. Read each with decodeFrame.`);
}

const vector = (at: (axis: number) => number): Vector => [at(0), at(1), at(2)];

/** What a frame must have in common with every other. */
function commonOf(dataset: Dataset, frame: number) {
  const transform = groupOf(dataset, frame, "PixelValueTransformationSequence");
  const orientation = groupOf(dataset, frame, "PlaneOrientationSequence").get("ImageOrientationPatient");
  const type = transform.get("RescaleType");
  return {
    spacing: groupOf(dataset, frame, "PixelMeasuresSequence").get("PixelSpacing") ?? [],
    orientation: orientation?.length === 6 ? orientation : undefined,
    // As in @x/dicom-pixel, a slope of 0 means that there is none.
    rescale: {
      slope: transform.get("RescaleSlope") || 1,
      intercept: transform.get("RescaleIntercept") ?? 0,
      ...(type && { type }),
    },
  };
}

/** The first frame's position, and the step to each next one if the frames have positions of their own. */
function stackOf(dataset: Dataset, frames: number): { origin?: Vector; step?: Vector } {
  const holderOf = (frame: number): Dataset => groupOf(dataset, frame, "PlanePositionSequence");
  const positionOf = (frame: number): number[] => holderOf(frame).get("ImagePositionPatient") ?? [];
  const [first, last] = [positionOf(0), positionOf(frames - 1)];
  const origin = first.length === 3 ? { origin: vector((axis) => first[axis]) } : {};
  if (holderOf(0) === holderOf(frames - 1) || first.length + last.length === 0) return origin;
  const step = vector((axis) => (last[axis] - first[axis]) / (frames - 1));
  for (let frame = 0; frame < frames; frame++) {
    const position = positionOf(frame);
    const error = Math.hypot(...vector((axis) => position[axis] - first[axis] - frame * step[axis]));
    if (!(error < TOLERANCE * Math.hypot(...step)))
      throw irregular(`The position of the frame at index ${frame} is missing or off an even grid`);
  }
  return { ...origin, step };
}

/** All of a volume but its voxels. */
export function readGeometry(dataset: Dataset): Omit<Volume, "data" | "rows" | "columns"> {
  const frames = frameCount(dataset);
  const common = commonOf(dataset, 0);
  const described = Math.min(frames, dataset.get("PerFrameFunctionalGroupsSequence")?.length ?? 0);
  // One frame past those that have groups of their own stands for all the rest.
  for (let frame = 1; frame <= described && frame < frames; frame++) {
    if (JSON.stringify(commonOf(dataset, frame)) !== JSON.stringify(common)) {
      throw irregular(`The frame at index ${frame} differs from the first in spacing, orientation or rescale`);
    }
  }
  const { origin, step } = stackOf(dataset, Math.max(frames, 1));
  const measures = groupOf(dataset, 0, "PixelMeasuresSequence");
  const z = step
    ? Number(Math.hypot(...step).toPrecision(12))
    : Math.abs(measures.get("SpacingBetweenSlices") || measures.get("SliceThickness") || 0);
  // Pixel Spacing has the distance between rows first.
  const [y, x] = common.spacing;
  if (!(x > 0 && y > 0 && (z > 0 || frames === 1))) {
    throw new DicomError(
      "MISSING_ATTRIBUTE",
      "The file does not give the spacing of its voxels. Read each frame with decodeFrame.",
    );
  }
  const sliceDirection = step && vector((axis) => step[axis] / Math.hypot(...step));
  return { ...common, frameCount: frames, spacing: [x, y, z], origin, sliceDirection };
}

/** Decodes a CT or AIT 3D scan into one array. Frames that do not lie on one even grid are refused. */
export async function readVolume(dataset: Dataset, options: ReadVolumeOptions = {}): Promise<Volume> {
  requireKind(dataset, "CT", "AIT3D");
  checkOptions(options);
  const { maxVolumeBytes = 2 ** 30 } = options;
  if (!(maxVolumeBytes > 0)) throw invalidArgument(`maxVolumeBytes must be a positive number, not ${maxVolumeBytes}.`);
  const geometry = readGeometry(dataset);
  const frames = geometry.frameCount;
  // The last frame comes first, so that a count which the file cannot back allocates nothing.
  const last = await decodeFrame(dataset, Math.max(frames - 1, 0), options);
  if (last.samplesPerPixel !== 1) throw irregular("The pixels have several samples");
  const bytes = last.data.byteLength * frames;
  const tooLarge = (advice: string, cause?: unknown): DicomError =>
    new DicomError("LIMIT_EXCEEDED", `The volume takes ${bytes} bytes. ${advice} each frame with decodeFrame.`, {
      cause,
    });
  if (bytes > maxVolumeBytes) throw tooLarge("Raise maxVolumeBytes, or read");
  const size = last.data.length;
  let data: Samples;
  try {
    data = new (last.data.constructor as new (length: number) => Samples)(size * frames);
  } catch (cause) {
    throw tooLarge("One array cannot hold that. Read", cause);
  }
  for (let index = 0; index < frames; index++) {
    const frame = index === frames - 1 ? last : await decodeFrame(dataset, index, options);
    if (frame.data.constructor !== data.constructor || frame.data.length !== size || frame.rows !== last.rows) {
      throw irregular(`The frame at index ${index} differs from the last in size or type`);
    }
    data.set(frame.data, index * size);
  }
  return { data, columns: last.columns, rows: last.rows, ...geometry };
}
