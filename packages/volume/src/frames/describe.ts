// What stacking needs to know of each frame, as plain data that holds on to no file.
import { type Dataset, DicomError, frameCount, type Keyword } from "@x/dicom-core";
import type { ImagePlane } from "../geometry/image-plane.ts";
import { vendorFactsOf } from "../vendors/index.ts";
import { Blocks } from "../vendors/private.ts";
import type { VendorFacts } from "../vendors/vendor.ts";
import { FrameAttributes, ifReadable } from "./attributes.ts";
import {
  type Alternation,
  type Diffusion,
  methodsOf,
  type Role,
  settingsOf,
  statedTraits,
  type Traits,
  weightingOf,
} from "./kind.ts";
import { noGeometry, planeOf } from "./placement.ts";
import type { Tile } from "./tile.ts";
import { acquisitionTime, type Timing, timingOf } from "./timing.ts";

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
  /** Whether its series is one of several that a run was split into. */
  readonly isInSplitRun: boolean;
  /** For a part of an image that was split into several files: which image, and how many parts it has. */
  readonly concatenation: { readonly uid: string; readonly total: number } | undefined;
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
  /** How its values were made, such as its kernel. */
  readonly methods: Traits;
  /** What else tells it from another image of its position, such as its phase-encoding polarity. */
  readonly settings: Traits;
  readonly diffusion: Diffusion | undefined;
  readonly role: Role | undefined;
  /** Its two possible roles, if which of them it has depends on its volume. */
  readonly alternation: Alternation | undefined;
  /** How many slices the scanner says that its volume has. */
  readonly sliceCount: number | undefined;
  readonly stackID: string | undefined;
  readonly acquisitionNumber: number | undefined;
  readonly spacingBetweenSlices: number | undefined;
  readonly rescale: Rescale | undefined;
  /** What the scanner multiplied its stored values by. */
  readonly gain: number | undefined;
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

function instanceOf(attributes: FrameAttributes, { run }: VendorFacts): InstanceFacts {
  const uid = attributes.optional("SOPInstanceUID") ?? "";
  const modality = attributes.optional("Modality");
  const seriesInstanceUID = attributes.optional("SeriesInstanceUID");
  const frameOfReferenceUID = attributes.optional("FrameOfReferenceUID");
  const samplesPerPixel = attributes.optional("SamplesPerPixel") || 1;
  const isWhole = WHOLE_VOLUMES.includes(modality) && attributes.optional("NumberOfFrames") !== undefined;
  const study = attributes.optional("StudyInstanceUID");
  const [whole, total] = [attributes.optional("ConcatenationUID"), attributes.optional("InConcatenationTotalNumber")];
  return {
    uid,
    seriesInstanceUID,
    seriesNumber: attributes.optional("SeriesNumber"),
    instanceNumber: attributes.optional("InstanceNumber"),
    frameOfReferenceUID,
    modality,
    samplesPerPixel,
    isInSplitRun: run !== undefined,
    concatenation: whole && total ? { uid: whole, total } : undefined,
    key: [study, run ?? seriesInstanceUID, frameOfReferenceUID, samplesPerPixel, isWhole ? uid : ""].join("|"),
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

function factsOf(attributes: FrameAttributes, instance: InstanceFacts, vendor: VendorFacts): FrameFacts {
  const typeGroup = FRAME_TYPE_GROUPS.find((sequence) => ifReadable(() => attributes.group(sequence)));
  const weighting = weightingOf(attributes);
  return {
    instance,
    frame: attributes.frame,
    tile: undefined,
    columns: attributes.optional("Columns") ?? 0,
    rows: attributes.optional("Rows") ?? 0,
    plane: orReason(() => planeOf(attributes)),
    imageType: attributes.optional("FrameType", typeGroup) ?? attributes.optional("ImageType") ?? [],
    component: attributes.optional("ComplexImageComponent", typeGroup) ?? vendor.component ?? "",
    echoNumber: attributes.hasGroups ? undefined : attributes.optional("EchoNumbers")?.[0],
    echoTime: attributes.optional("EffectiveEchoTime", "MREchoSequence") ?? attributes.optional("EchoTime"),
    methods: statedTraits(methodsOf(attributes)),
    settings: statedTraits({ ...settingsOf(attributes), ...vendor.settings }),
    diffusion: weighting.diffusion ?? vendor.diffusion,
    role: vendor.role,
    alternation: vendor.alternation,
    sliceCount: instance.modality === "PT" ? attributes.optional("NumberOfSlices") : vendor.sliceCount,
    stackID: attributes.optional("StackID", "FrameContentSequence"),
    acquisitionNumber: attributes.optional("AcquisitionNumber"),
    spacingBetweenSlices: attributes.optional("SpacingBetweenSlices", "PixelMeasuresSequence"),
    rescale: ifReadable(() => rescaleOf(attributes)),
    gain: vendor.gain,
    timing: timingOf(attributes, vendor, weighting.text),
  };
}

/** The slices in a frame: itself, unless it is a mosaic. */
function slicesOf(facts: FrameFacts, { mosaic }: VendorFacts): FrameFacts[] {
  if (!mosaic) return [facts];
  const slices = orReason(() => mosaic([facts.columns, facts.rows]));
  if (typeof slices === "string") return [{ ...facts, plane: slices }];
  return slices.map(({ tile, plane, item }) => {
    const acquired = item && acquisitionTime(new FrameAttributes(item, 0));
    const timing = acquired === undefined ? facts.timing : { ...facts.timing, acquired };
    return { ...facts, tile, plane, timing, columns: tile.columns, rows: tile.rows };
  });
}

/** The slices of an image. Any other data set has none, and neither has a segmentation. */
export function describeFrames(dataset: Dataset): FrameFacts[] {
  const first = new FrameAttributes(dataset, 0);
  const hasSize = first.optional("Rows") && first.optional("Columns");
  // MR spectroscopy has rows and columns too, but no pixels.
  const isImage = hasSize && dataset.has("BitsAllocated");
  if (!isImage || dataset.has("SegmentSequence")) return [];
  const blocks = new Blocks(dataset, first.optional("Manufacturer") ?? "");
  const vendor = vendorFactsOf(first, blocks);
  const instance = instanceOf(first, vendor);
  const firstFacts = factsOf(first, instance, vendor);
  const count = ifReadable(() => frameCount(dataset)) ?? Infinity;
  if (count > MOST_FRAMES) {
    return [{ ...firstFacts, plane: noGeometry(`NumberOfFrames is not a number from 1 to ${MOST_FRAMES}`).message }];
  }
  if (count === 1) return slicesOf(firstFacts, vendor);
  return Array.from({ length: count }, (_, frame) => {
    if (frame === 0) return firstFacts;
    const attributes = new FrameAttributes(dataset, frame);
    return factsOf(attributes, instance, attributes.hasGroups ? vendorFactsOf(attributes, blocks) : vendor);
  });
}
