// What stacking needs to know of each frame, as plain data that holds on to no file.
import { type Dataset, DicomError, frameCount, type Keyword } from "@x/dicom-core";
import type { ImagePlane } from "../geometry/image-plane.ts";
import { FrameAttributes, ifReadable, privateValue } from "./attributes.ts";
import { type Tile, tilesOf } from "./mosaic.ts";
import { noGeometry, planeOf } from "./placement.ts";
import { NO_TIMING, type Timing, timingOf } from "./timing.ts";

/** From stored values to real ones: `stored * slope + intercept`. */
export interface Rescale {
  readonly slope: number;
  readonly intercept: number;
}

/** What all the frames of an instance share. */
export interface InstanceFacts {
  readonly uid: string;
  readonly seriesInstanceUID: string | undefined;
  readonly seriesNumber: number | undefined;
  readonly instanceNumber: number | undefined;
  readonly frameOfReferenceUID: string | undefined;
  readonly modality: string | undefined;
  readonly samplesPerPixel: number;
  /** Instances that differ in this are never in one stack. */
  readonly key: string;
}

/** One slice: a frame, or a tile of a mosaic. */
export interface FrameFacts {
  readonly instance: InstanceFacts;
  readonly frame: number;
  readonly tile: Tile | undefined;
  readonly columns: number;
  readonly rows: number;
  /** Where it lies, or the sentence that says why that is not known. */
  readonly plane: ImagePlane | string;
  readonly imageType: readonly string[];
  /** Magnitude, phase, real or imaginary. */
  readonly component: string;
  readonly echoNumber: number | undefined;
  readonly echoTime: number | undefined;
  readonly stackID: string | undefined;
  readonly acquisitionNumber: number | undefined;
  readonly spacingBetweenSlices: number | undefined;
  readonly rescale: Rescale | undefined;
  readonly timing: Timing;
}

/** A header can claim any number of frames, and each costs memory here. */
const MOST_FRAMES = 2 ** 18;

/** Each instance of these is a whole volume. Others in its series are other beams or reconstructions, not later times. */
const WHOLE_VOLUMES: readonly (string | undefined)[] = ["RTDOSE", "NM"];

const FRAME_TYPE_GROUPS: readonly Keyword[] = [
  "MRImageFrameTypeSequence",
  "CTImageFrameTypeSequence",
  "PETFrameTypeSequence",
  "XRay3DFrameTypeSequence",
  "ParametricMapFrameTypeSequence",
];

function instanceOf(attributes: FrameAttributes): InstanceFacts {
  const uid = attributes.optional("SOPInstanceUID") ?? "";
  const modality = attributes.optional("Modality");
  const seriesInstanceUID = attributes.optional("SeriesInstanceUID");
  const frameOfReferenceUID = attributes.optional("FrameOfReferenceUID");
  const samplesPerPixel = attributes.optional("SamplesPerPixel") || 1;
  const isWhole = WHOLE_VOLUMES.includes(modality) && attributes.optional("NumberOfFrames") !== undefined;
  const study = attributes.optional("StudyInstanceUID");
  return {
    uid,
    seriesInstanceUID,
    seriesNumber: attributes.optional("SeriesNumber"),
    instanceNumber: attributes.optional("InstanceNumber"),
    frameOfReferenceUID,
    modality,
    samplesPerPixel,
    key: [study, seriesInstanceUID, frameOfReferenceUID, samplesPerPixel, isWhole ? uid : ""].join("|"),
  };
}

/** The rescale that `modalityValues` would apply. There is none if a lookup table applies instead. */
function rescaleOf(attributes: FrameAttributes): Rescale | undefined {
  const source = attributes.group("PixelValueTransformationSequence") ?? attributes.dataset;
  if (source.get("ModalityLUTSequence")?.length) return undefined;
  const slope = attributes.dataset.get("DoseGridScaling") || source.get("RescaleSlope") || 1;
  return { slope, intercept: source.get("RescaleIntercept") ?? 0 };
}

/** The result of `find`, or the message of what it throws. */
function orReason<T>(find: () => T): T | string {
  try {
    return find();
  } catch (error) {
    if (error instanceof DicomError) return error.message;
    throw error;
  }
}

function factsOf(attributes: FrameAttributes, instance: InstanceFacts, isTimed: boolean): FrameFacts {
  const typeGroup = FRAME_TYPE_GROUPS.find((sequence) => ifReadable(() => attributes.group(sequence)));
  const standardComponent = attributes.optional("ComplexImageComponent", typeGroup);
  return {
    instance,
    frame: attributes.frame,
    tile: undefined,
    columns: attributes.optional("Columns") ?? 0,
    rows: attributes.optional("Rows") ?? 0,
    plane: orReason(() => planeOf(attributes)),
    imageType: attributes.optional("FrameType", typeGroup) ?? attributes.optional("ImageType") ?? [],
    // GE gives every component the same Image Type.
    component: standardComponent ?? privateValue(attributes.dataset, "GEMS_PARM_01", 0x0043, 0x2f),
    echoNumber: attributes.hasGroups ? undefined : attributes.optional("EchoNumbers")?.[0],
    echoTime: attributes.optional("EffectiveEchoTime", "MREchoSequence") ?? attributes.optional("EchoTime"),
    stackID: attributes.optional("StackID", "FrameContentSequence"),
    acquisitionNumber: attributes.optional("AcquisitionNumber"),
    spacingBetweenSlices: attributes.optional("SpacingBetweenSlices", "PixelMeasuresSequence"),
    rescale: ifReadable(() => rescaleOf(attributes)),
    timing: isTimed ? timingOf(attributes) : NO_TIMING,
  };
}

/** The slices in a frame. */
function slicesOf(dataset: Dataset, facts: FrameFacts): FrameFacts[] {
  const { plane, imageType, columns, rows } = facts;
  if (typeof plane === "string") return [facts];
  if (imageType.includes("VFRAME")) {
    return [{ ...facts, plane: noGeometry("The image is a United Imaging mosaic, which is not supported").message }];
  }
  if (!imageType.includes("MOSAIC")) return [facts];
  const tiles = orReason(() => tilesOf(dataset, plane, [columns, rows]));
  if (typeof tiles === "string") return [{ ...facts, plane: tiles }];
  return tiles.map(({ tile, plane }) => ({ ...facts, tile, plane, columns: tile.columns, rows: tile.rows }));
}

/**
 * The slices of an image. Any other data set has none, and neither has a segmentation. Without `isTimed` it is quicker,
 * and the stacks have the same shape, but their time points are in no order.
 */
export function describeFrames(dataset: Dataset, { isTimed = true } = {}): FrameFacts[] {
  const first = new FrameAttributes(dataset, 0);
  const hasSize = first.optional("Rows") && first.optional("Columns");
  // MR spectroscopy has rows and columns too, but no pixels.
  const isImage = hasSize && dataset.has("BitsAllocated");
  if (!isImage || dataset.has("SegmentSequence")) return [];
  const instance = instanceOf(first);
  const count = ifReadable(() => frameCount(dataset)) ?? Infinity;
  if (count > MOST_FRAMES) {
    const plane = noGeometry(`NumberOfFrames is not a number from 1 to ${MOST_FRAMES}`).message;
    return [{ ...factsOf(first, instance, isTimed), plane }];
  }
  const slices: FrameFacts[] = [];
  for (let frame = 0; frame < count; frame++) {
    const facts = factsOf(frame === 0 ? first : new FrameAttributes(dataset, frame), instance, isTimed);
    slices.push(...(count === 1 ? slicesOf(dataset, facts) : [facts]));
  }
  return slices;
}
