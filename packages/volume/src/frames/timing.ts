// What tells when a frame was acquired, among others at the same position.
import { DicomDateTime } from "@x/dicom-dcmtime";
import type { VendorFacts } from "../vendors/vendor.ts";
import { type FrameAttributes, ifReadable } from "./attributes.ts";

/** A frame's place in time. */
export interface Timing {
  /** The scanner's own count of time points. */
  readonly temporalPosition: number | undefined;
  /** How many time points the scanner says that there are. */
  readonly timePointCount: number | undefined;
  /** How many images the scanner says that one heartbeat has. */
  readonly cardiacCount: number | undefined;
  /** The percentage of the breath or the heartbeat, in a gated reconstruction. */
  readonly phase: number | undefined;
  /** When the acquisition began, in seconds. Only differences have a meaning. */
  readonly acquired: number | undefined;
  /** The place of its label in `SPIN_LABELS`. */
  readonly spinLabel: number | undefined;
  /** Seconds from the heartbeat's trigger, or from the start of the series. */
  readonly delay: number | undefined;
  /** Numbers that rise in the order of acquisition, the most reliable first. */
  readonly counters: readonly (number | undefined)[];
  /** The frame's Dimension Index Values, then the vendor's numbers for its contrast. */
  readonly indices: readonly number[];
  /** When the image was made, in seconds. */
  readonly created: number | undefined;
  /** What sets the frame apart from others at its position, such as its diffusion weighting. */
  readonly contrast: string;
  /** For MR, in seconds. */
  readonly repetitionTime: number | undefined;
  readonly inversionTime: number | undefined;
}

/** In arterial spin labeling, the order of the images of one repeat. All the delays of one come before the next. */
const SPIN_LABELS: readonly (string | undefined)[] = ["M_ZERO_SCAN", "CONTROL", "LABEL"];

const seconds = (milliseconds: number | undefined): number | undefined =>
  milliseconds === undefined ? undefined : milliseconds / 1000;

function secondsAt(dateTime: string | undefined): number | undefined {
  if (!dateTime) return undefined;
  return seconds(ifReadable(() => DicomDateTime.parse(dateTime).toDate({ offset: 0 }).getTime()));
}

/** A date and a time as one text. An anonymizer may have put anything in the date, and the time still counts. */
function dateTimeOf(attributes: FrameAttributes, prefix: "Acquisition" | "Content"): string | undefined {
  const time = attributes.optional(`${prefix}Time`)?.replaceAll(":", "");
  const date = attributes.optional(`${prefix}Date`)?.replaceAll(".", "") ?? "";
  return time && (/^[1-9]\d{7}$/.test(date) ? date : "20000101") + time;
}

/** When the acquisition of a frame began. */
export function acquisitionTime(attributes: FrameAttributes): number | undefined {
  const own = attributes.optional("FrameAcquisitionDateTime", "FrameContentSequence");
  return secondsAt(own ?? dateTimeOf(attributes, "Acquisition") ?? attributes.optional("AcquisitionDateTime"));
}

/** The milliseconds from the first frame of a cine loop (PS3.3 C.7.6.5.1). */
function cineTime(attributes: FrameAttributes): number | undefined {
  const step = attributes.optional("FrameTime");
  return step ? step * attributes.frame : undefined;
}

function delayOf(attributes: FrameAttributes): number | undefined {
  const trigger =
    attributes.optional("NominalCardiacTriggerDelayTime", "CardiacSynchronizationSequence") ??
    attributes.optional("TriggerTime") ??
    cineTime(attributes);
  // Gated PET has both, and its Frame Reference Time is the same for every gate.
  return seconds(trigger || (attributes.optional("FrameReferenceTime") ?? trigger));
}

function inversionTimeOf(attributes: FrameAttributes): number | undefined {
  return attributes.optional("InversionTimes", "MRModifierSequence")?.[0] ?? attributes.optional("InversionTime");
}

/** Reads a frame's timing. Nothing in it is required. `weighting` is its diffusion weighting, as text. */
export function timingOf(attributes: FrameAttributes, vendor: VendorFacts, weighting: string): Timing {
  const { frame } = attributes;
  const label = attributes.optional("ASLContext", "MRArterialSpinLabelingSequence") ?? vendor.spinLabel;
  const spinLabel = SPIN_LABELS.indexOf(label?.toUpperCase());
  const inversionTime = inversionTimeOf(attributes);
  return {
    temporalPosition:
      attributes.optional("TemporalPositionIndex", "FrameContentSequence") ??
      attributes.optional("TemporalPositionIdentifier"),
    timePointCount: attributes.optional("NumberOfTemporalPositions") ?? attributes.optional("NumberOfTimeSlices"),
    cardiacCount: attributes.optional("CardiacNumberOfImages"),
    phase:
      attributes.optional("NominalPercentageOfRespiratoryPhase", "RespiratorySynchronizationSequence") ??
      attributes.optional("NominalPercentageOfCardiacPhase", "CardiacSynchronizationSequence"),
    acquired: acquisitionTime(attributes),
    spinLabel: spinLabel < 0 ? undefined : spinLabel,
    delay: delayOf(attributes),
    counters: [
      attributes.optional("RRIntervalVector")?.[frame],
      attributes.optional("TimeSlotVector")?.[frame],
      attributes.optional("ImageIndex"),
      vendor.acquisitionOrder,
      attributes.optional("AcquisitionNumber"),
    ],
    indices: [
      ...(attributes.optional("DimensionIndexValues", "FrameContentSequence") ?? []),
      ...(vendor.contrastNumbers ?? []),
    ],
    created: secondsAt(dateTimeOf(attributes, "Content")),
    contrast: [weighting, inversionTime, label, vendor.contrast].join("|"),
    repetitionTime: seconds(attributes.optional("RepetitionTime", "MRTimingAndRelatedParametersSequence")),
    inversionTime,
  };
}
