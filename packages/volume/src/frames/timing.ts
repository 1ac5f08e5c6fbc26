// What tells when a frame was acquired, among others at the same position.
import { DicomDateTime } from "@x/dicom-dcmtime";
import { type FrameAttributes, ifReadable, privateValue } from "./attributes.ts";

/** A frame's place in time. */
export interface Timing {
  /** The scanner's own count of time points. */
  readonly temporalPosition: number | undefined;
  /** When the acquisition began, in seconds. Only differences have a meaning. */
  readonly acquired: number | undefined;
  /** Seconds from the heartbeat's trigger, or from the start of the series. */
  readonly delay: number | undefined;
  /** Numbers that usually rise in the order of acquisition, the most reliable first. */
  readonly counters: readonly (number | undefined)[];
  /** What sets the frame apart from others at its position, such as its diffusion weighting. */
  readonly contrast: string;
  /** For MR, in seconds. */
  readonly repetitionTime: number | undefined;
}

/** The timing of a frame that says nothing of it. */
export const NO_TIMING: Timing = {
  temporalPosition: undefined,
  acquired: undefined,
  delay: undefined,
  counters: [],
  contrast: "",
  repetitionTime: undefined,
};

const seconds = (milliseconds: number | undefined): number | undefined =>
  milliseconds === undefined ? undefined : milliseconds / 1000;

function acquisitionTime(attributes: FrameAttributes): number | undefined {
  const time = attributes.optional("AcquisitionTime")?.replaceAll(":", "");
  const date = attributes.optional("AcquisitionDate")?.replaceAll(".", "") ?? "20000101";
  const own = attributes.optional("FrameAcquisitionDateTime", "FrameContentSequence");
  const text = own ?? (time ? date + time : attributes.optional("AcquisitionDateTime"));
  if (!text) return undefined;
  return seconds(ifReadable(() => DicomDateTime.parse(text).toDate({ offset: 0 }).getTime()));
}

function delayOf(attributes: FrameAttributes): number | undefined {
  const trigger =
    attributes.optional("NominalCardiacTriggerDelayTime", "CardiacSynchronizationSequence") ??
    attributes.optional("TriggerTime");
  // Gated PET has both, and its Frame Reference Time is the same for every gate.
  return seconds(trigger || (attributes.optional("FrameReferenceTime") ?? trigger));
}

/** The numbers of the b value, the gradient direction and the spin label in classic Philips images. */
const PHILIPS_CONTRASTS = [0x12, 0x13, 0x29];

function contrastOf(attributes: FrameAttributes): string {
  const { dataset } = attributes;
  const diffusion = ifReadable(() => attributes.group("MRDiffusionSequence")) ?? dataset;
  const gradient = ifReadable(() => diffusion.get("DiffusionGradientDirectionSequence")?.[0]) ?? diffusion;
  const isPhilips = dataset.privateTag("Philips MR Imaging DD 005", 0x2005, 0) !== undefined;
  return [
    ifReadable(() => diffusion.get("DiffusionBValue")),
    ifReadable(() => gradient.get("DiffusionGradientOrientation")),
    attributes.optional("InversionTime"),
    isPhilips
      ? PHILIPS_CONTRASTS.map((element) => privateValue(dataset, "Philips MR Imaging DD 005", 0x2005, element))
      : "",
  ].join("|");
}

/** Reads a frame's timing. Nothing in it is required. */
export function timingOf(attributes: FrameAttributes): Timing {
  const { frame } = attributes;
  return {
    temporalPosition:
      attributes.optional("TemporalPositionIndex", "FrameContentSequence") ??
      attributes.optional("TemporalPositionIdentifier"),
    acquired: acquisitionTime(attributes),
    delay: delayOf(attributes),
    counters: [
      attributes.optional("RRIntervalVector")?.[frame],
      attributes.optional("TimeSlotVector")?.[frame],
      attributes.optional("ImageIndex"),
      attributes.optional("AcquisitionNumber"),
      attributes.optional("InstanceNumber"),
      ...(attributes.optional("DimensionIndexValues", "FrameContentSequence") ?? []),
    ],
    contrast: contrastOf(attributes),
    repetitionTime: seconds(attributes.optional("RepetitionTime", "MRTimingAndRelatedParametersSequence")),
  };
}
