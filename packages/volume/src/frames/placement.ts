// Finds where a frame lies. Each kind of image says so in its own way.
import { type Dataset, DicomError, frameCount } from "@x/dicom-core";
import { type ImagePlane, normalOf } from "../geometry/image-plane.ts";
import { along, dot, isNumbers, isPlausibleLength, norm, unit, type Vector, vector } from "../geometry/vector.ts";
import type { FrameAttributes } from "./attributes.ts";

/** A nanometer. */
const SMALLEST_PIXEL = 1e-6;

/** The error for an image that does not say where it lies. */
export function noGeometry(problem: string): DicomError {
  return new DicomError("NO_GEOMETRY", `${problem}, so the frames have no place in the patient.`);
}

function numbers(keyword: string, values: readonly number[] | undefined, count: number): number[] {
  if (isNumbers(values, count) && values.every(isPlausibleLength)) return values;
  throw noGeometry(values?.length ? `${keyword} is not ${count} plausible numbers` : `${keyword} is missing`);
}

/** The plane that a frame's attributes give. Some kinds of image keep the position, or the orientation too, elsewhere. */
export function statedPlane(
  attributes: FrameAttributes,
  stated = attributes.get("ImagePositionPatient", "PlanePositionSequence"),
  orientation = attributes.get("ImageOrientationPatient", "PlaneOrientationSequence"),
): ImagePlane {
  const position = numbers("ImagePositionPatient", stated, 3);
  const cosines = numbers("ImageOrientationPatient", orientation, 6);
  const [height, width] = numbers("PixelSpacing", attributes.get("PixelSpacing", "PixelMeasuresSequence"), 2);
  if (Math.min(height, width) < SMALLEST_PIXEL) throw noGeometry("PixelSpacing is not above 0");
  const directions: Vector[] = [vector((axis) => cosines[axis]), vector((axis) => cosines[3 + axis])];
  const areUnits = directions.every((direction) => Math.abs(norm(direction) - 1) < 0.02);
  const [across, down] = directions.map(unit);
  if (!areUnits || Math.abs(dot(across, down)) > 0.02) {
    throw noGeometry("ImageOrientationPatient is not two unit vectors at a right angle");
  }
  return { position: vector((axis) => position[axis]), across, down, pixelSize: [width, height] };
}

/** A plane moved along its normal. */
export function shifted(plane: ImagePlane, offset: number): ImagePlane {
  if (!isPlausibleLength(offset)) throw noGeometry(`A slice is said to be ${offset} mm from the first`);
  return { ...plane, position: along(plane.position, normalOf(plane), offset) };
}

/** PS3.3 C.8.8.3.2: the offsets run along the normal from 0, or else they are the z of each frame. */
function dosePlane(first: ImagePlane, offsets: readonly number[], frame: number): ImagePlane {
  const offset = offsets[frame] - offsets[0];
  if (!Number.isFinite(offset)) throw noGeometry("GridFrameOffsetVector has fewer values than there are frames");
  const normalZ = normalOf(first)[2];
  const startsAtZ = offsets[0] !== 0 && Math.abs(offsets[0] - first.position[2]) < 0.01;
  const areZ = startsAtZ && Math.abs(normalZ) > 0.999;
  return shifted(first, areZ ? offset / normalZ : offset);
}

/** PS3.3 C.8.4.15: only the first slice has a position, and the sign of the spacing says on which side the rest are. */
function nuclearPlane(first: ImagePlane, dataset: Dataset, frame: number): ImagePlane {
  const slices = dataset.get("SliceVector");
  const slice = slices?.length ? slices[frame] - 1 : frame;
  if (!Number.isFinite(slice)) throw noGeometry("SliceVector has fewer values than there are frames");
  if (slice === 0) return first;
  const spacing = dataset.get("SpacingBetweenSlices");
  if (!spacing) throw noGeometry("SpacingBetweenSlices is missing");
  return shifted(first, slice * spacing);
}

/** Where a frame lies. It throws `NO_GEOMETRY`, or `INVALID_VALUE`, if the header does not say. */
export function planeOf(attributes: FrameAttributes): ImagePlane {
  const { dataset, frame } = attributes;
  if (attributes.hasGroups) {
    const described = dataset.get("PerFrameFunctionalGroupsSequence")?.length ?? 0;
    const isDescribed = frame < described || frameCount(dataset) === 1;
    if (!isDescribed) throw noGeometry("PerFrameFunctionalGroupsSequence has fewer items than there are frames");
    return statedPlane(attributes);
  }
  const isReconstruction = /^RECON (GATED )?TOMO$/.test(attributes.imageType[2] ?? "");
  if (isReconstruction) {
    const detector = dataset.get("DetectorInformationSequence")?.[0];
    const position = detector?.get("ImagePositionPatient");
    const first = position?.length
      ? statedPlane(attributes, position, detector?.get("ImageOrientationPatient") ?? [])
      : statedPlane(attributes);
    return nuclearPlane(first, dataset, frame);
  }
  const first = statedPlane(attributes);
  if (frameCount(dataset) === 1) return first;
  const offsets = dataset.get("GridFrameOffsetVector");
  if (offsets?.length) return dosePlane(first, offsets, frame);
  const isCine = dataset.has("FrameTime") || dataset.has("FrameTimeVector");
  if (isCine && !dataset.has("SpacingBetweenSlices")) return first;
  throw noGeometry("The image has one position for several frames");
}
