// What tells one kind of image from another at the same position. Only repeats of one kind are time points.
import type { Keyword } from "@x/dicom-core";
import type { VolumeWarning } from "../stacks/stack.ts";
import { type FrameAttributes, ifReadable } from "./attributes.ts";

/** Values by the name that a message gives them. One that a frame does not state is left out, or `undefined`. */
export type Traits = Readonly<Record<string, string | undefined>>;

/** A diffusion-weighted image is measured along one direction, or else is a trace: a mean of such images. */
export type Diffusion = "directional" | "trace";

/** How a frame is stored mirrored: "vertical" has its last row first, and "horizontal" its last column. */
export type Mirror = "vertical" | "horizontal";

/** What an image is, in a sequence that makes several kinds with the same headers. */
export interface Role {
  readonly name: string;
  readonly mirror?: Mirror;
  readonly warning?: VolumeWarning;
}

/** The roles in a series whose volumes take turns. */
export interface Alternation {
  /** The number of this frame's volume, from 1, if its header tells. */
  readonly volume: number | undefined;
  readonly odd: Role;
  readonly even: Role;
}

/** An attribute, and the functional group that has it in an enhanced image. */
type Source = readonly [keyword: Keyword, group?: Keyword];

/** How the values were made. Two of these in one region are two images, even if no slices coincide. */
const METHODS: readonly Source[] = [
  ["ConvolutionKernel", "CTReconstructionSequence"],
  ["ReconstructionMethod"],
  ["CorrectedImage"],
  ["Units"],
];

/** These may change from one slice of a volume to the next, but not at one position. */
const SETTINGS: readonly Source[] = [
  ["SliceThickness", "PixelMeasuresSequence"],
  ["KVP", "CTXRayDetailsSequence"],
  ["RescaleType", "PixelValueTransformationSequence"],
  ["ScanningSequence"],
  ["SequenceVariant"],
  ["MagnetizationTransfer", "MRImagingModifierSequence"],
  ["FlipAngle", "MRTimingAndRelatedParametersSequence"],
  ["InPlanePhaseEncodingDirection", "MRFOVGeometrySequence"],
  ["RectilinearPhaseEncodeReordering"],
  ["PhotometricInterpretation"],
];

/** Some scanners give their unweighted images a b-value up to this, with no direction. */
const MOST_UNWEIGHTED = 50;

/** Numbers are compared to three digits, as their text may be rounded in different ways. */
function textOf(value: unknown): string | undefined {
  if (typeof value === "number") return String(Number(value.toPrecision(3)));
  return (Array.isArray(value) ? value.join("\\") : value?.toString()) || undefined;
}

/** The traits without those that are not stated, which would only take memory. */
export function statedTraits(traits: Traits): Traits {
  return Object.fromEntries(Object.entries(traits).filter(([, value]) => value !== undefined));
}

function traitsOf(attributes: FrameAttributes, sources: readonly Source[]): Traits {
  return Object.fromEntries(sources.map(([keyword, group]) => [keyword, textOf(attributes.optional(keyword, group))]));
}

/** How a frame's values were made. */
export function methodsOf(attributes: FrameAttributes): Traits {
  const multienergy = ifReadable(() => attributes.get("MultienergyCTCharacteristicsSequence")?.[0]);
  const energy = ifReadable(() =>
    (attributes.group("MultienergyCTCharacteristicsSequence") ?? multienergy)?.get("MonoenergeticEnergyEquivalent"),
  );
  return { ...traitsOf(attributes, METHODS), MonoenergeticEnergyEquivalent: textOf(energy) };
}

/** A frame's settings. The channels of a parametric map differ only in what their values are mapped to. */
export function settingsOf(attributes: FrameAttributes): Traits {
  const mapping = ifReadable(() => attributes.group("RealWorldValueMappingSequence"));
  const quantities = ifReadable(() =>
    mapping?.get("QuantityDefinitionSequence")?.map((item) => item.get("ConceptCodeSequence")?.[0]?.get("CodeMeaning")),
  );
  const settings = traitsOf(attributes, SETTINGS);
  return {
    ...settings,
    // The compression of color changes this, and decoding undoes that.
    PhotometricInterpretation: settings.PhotometricInterpretation?.replace(/^YBR.*/, "RGB"),
    LUTLabel: ifReadable(() => mapping?.get("LUTLabel")),
    quantity: textOf(quantities),
  };
}

/** The kind of a diffusion image, unless it is unweighted or does not say. `gradient` is empty if none is stated. */
export function diffusionFrom(
  bValue: number | undefined,
  gradient: readonly number[],
  isIsotropic: boolean | undefined,
): Diffusion | undefined {
  if (bValue === undefined || bValue < 1) return undefined;
  if (isIsotropic) return "trace";
  const isZero = gradient.length > 0 && gradient.every((part) => part === 0);
  if (isZero) return bValue > MOST_UNWEIGHTED ? "trace" : undefined;
  return gradient.length > 0 || isIsotropic === false ? "directional" : undefined;
}

/** What the standard's attributes say of a frame's diffusion weighting (PS3.3 C.8.13.5.9). */
export function weightingOf(attributes: FrameAttributes): { diffusion: Diffusion | undefined; text: string } {
  const group = ifReadable(() => attributes.group("MRDiffusionSequence")) ?? attributes.dataset;
  const holder = ifReadable(() => group.get("DiffusionGradientDirectionSequence")?.[0]) ?? group;
  const bValue = ifReadable(() => group.get("DiffusionBValue"));
  const gradient = ifReadable(() => holder.get("DiffusionGradientOrientation")) ?? [];
  const directionality = ifReadable(() => group.get("DiffusionDirectionality")?.toUpperCase());
  const isStated = directionality !== undefined && directionality !== "NONE";
  return {
    diffusion: diffusionFrom(bValue, gradient, isStated ? directionality === "ISOTROPIC" : undefined),
    text: [bValue, ...gradient].join(),
  };
}
