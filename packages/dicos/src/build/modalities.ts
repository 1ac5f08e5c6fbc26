// The little that differs between the kinds of scan.
import { type Attributes, generateUID } from "@x/dicom-core";
import { invalidArgument, numbers } from "../fields.ts";
import type { ScanKind } from "../kinds.ts";
import type { ScanOptions } from "./options.ts";

/** What a modality's attributes are made from: the options, and what `setPixelData` made of the samples. */
type Input = ScanOptions & { frames: number; photometric: string };

interface Modality {
  code: string;
  /** Those of the options that depend on the kind which this one takes. */
  takes: (keyof ScanOptions)[];
  attributes(input: Input): Attributes;
}

function orientationOf({ orientation = [1, 0, 0, 0, 1, 0] }: Input): readonly number[] {
  const [a, b, c, d, e, f] = numbers("orientation", orientation, 6);
  const errors = [Math.hypot(a, b, c) - 1, Math.hypot(d, e, f) - 1, a * d + b * e + c * f];
  if (errors.every((error) => Math.abs(error) < 1e-3)) return orientation;
  throw invalidArgument("orientation must be two unit vectors at right angles: along a row, then down a column.");
}

const originOf = ({ origin = [0, 0, 0] }: Input): readonly number[] => numbers("origin", origin, 3);

function spacingOf({ spacing }: Input, count: number): Attributes {
  if (!spacing) return {};
  if (!numbers("spacing", spacing, count).every((length) => length > 0))
    throw invalidArgument("spacing must be over 0.");
  // Pixel Spacing has the distance between rows first.
  return { PixelSpacing: [spacing[1], spacing[0]], SliceThickness: spacing[2] };
}

function rescaleOf({ rescale = { slope: 1, intercept: 0 } }: Input): Attributes {
  if (!rescale.slope || rescale.intercept === undefined)
    throw invalidArgument("rescale needs an intercept, and a slope other than 0.");
  // "US" is unspecified.
  return { RescaleSlope: rescale.slope, RescaleIntercept: rescale.intercept, RescaleType: rescale.type ?? "US" };
}

function positionsOf(input: Input): Attributes[] {
  const [a, b, c, d, e, f] = orientationOf(input);
  const direction = numbers("sliceDirection", input.sliceDirection, 3) ?? [b * f - c * e, c * d - a * f, a * e - b * d];
  const length = Math.hypot(...direction);
  if (Math.abs(length - 1) > 1e-2) throw invalidArgument("sliceDirection must be a unit vector.");
  const step = (input.spacing?.[2] ?? 0) / length;
  const origin = originOf(input);
  return Array.from({ length: input.frames }, (_, frame) => ({
    PlanePositionSequence: [
      { ImagePositionPatient: origin.map((start, axis) => start + frame * step * direction[axis]) },
    ],
  }));
}

function volume(input: Input, content: string, groups: Attributes): Attributes {
  const ImageType = ["ORIGINAL", content, "VOLUME", "NONE"];
  const description = {
    PixelPresentation: "MONOCHROME",
    VolumetricProperties: "VOLUME",
    VolumeBasedCalculationTechnique: "NONE",
  };
  const shared: Attributes = {
    CTImageFrameTypeSequence: [{ FrameType: ImageType, ...description }],
    PixelMeasuresSequence: [spacingOf(input, 3)],
    PlaneOrientationSequence: [{ ImageOrientationPatient: orientationOf(input) }],
    ...groups,
  };
  return {
    ImageType,
    ...description,
    NumberOfFrames: input.frames,
    FrameOfReferenceUID: generateUID(),
    PositionReferenceIndicator: null,
    AcquisitionDuration: null,
    PresentationLUTShape: "IDENTITY",
    SharedFunctionalGroupsSequence: [shared],
    PerFrameFunctionalGroupsSequence: positionsOf(input),
  };
}

function flat(input: Input, content: string, intent: string): Attributes {
  if (input.frames !== 1)
    throw invalidArgument(`${input.kind} has one frame, but data holds ${input.frames}. Check rows and columns.`);
  return {
    ImageType: ["ORIGINAL", content],
    PresentationIntentType: intent,
    PixelIntensityRelationship: "LIN",
    PixelIntensityRelationshipSign: 1,
  };
}

/** The window that shows every value (PS3.3 C.11.2.1.2). */
function fullWindow({ data, rescale = { slope: 1, intercept: 0 } }: Input): Attributes {
  let [low, high] = [Infinity, -Infinity];
  for (const samples of Array.isArray(data) ? data : [data]) {
    for (let i = 0; i < samples.length; i++) {
      if (samples[i] < low) low = samples[i];
      if (samples[i] > high) high = samples[i];
    }
  }
  const { slope, intercept } = rescale;
  return {
    WindowCenter: ((low + high) / 2) * slope + intercept + 0.5,
    WindowWidth: (high - low) * Math.abs(slope) + 1,
  };
}

const dx = (intent: string): Modality => ({
  code: "XRAY",
  takes: ["content", "kvp", "energy", "rescale"],
  attributes: (input) => ({
    ...flat(input, input.content ?? "INTENSITY", intent),
    ...spacingOf(input, 2),
    ...rescaleOf(input),
    ...(intent === "FOR PRESENTATION" && fullWindow(input)),
    ImagePositionPatient: originOf(input),
    ImageOrientationPatient: orientationOf(input),
    KVP: input.kvp,
    DetectorType: null,
    PresentationLUTShape: input.photometric === "MONOCHROME1" ? "INVERSE" : "IDENTITY",
  }),
});

/** Each kind's Modality, options and attributes. */
export const MODALITIES: Record<ScanKind, Modality> = {
  CT: {
    code: "CT",
    takes: ["content", "kvp", "energy", "rescale", "sliceDirection"],
    attributes: (input) =>
      volume(input, input.content ?? "INTENSITY", {
        PixelValueTransformationSequence: [rescaleOf(input)],
        CTXRayDetailsSequence: input.kvp === undefined ? undefined : [{ KVP: input.kvp }],
      }),
  },
  DXForPresentation: /* @__PURE__ */ dx("FOR PRESENTATION"),
  DXForProcessing: /* @__PURE__ */ dx("FOR PROCESSING"),
  AIT2D: {
    code: "AIT",
    takes: ["aitType"],
    attributes: (input) => ({
      ...flat(input, "", "FOR PROCESSING"),
      PixelMeasuresSequence: input.spacing && [spacingOf(input, 2)],
      PlanePositionSequence: [{ ImagePositionPatient: originOf(input) }],
      PlaneOrientationSequence: [{ ImageOrientationPatient: orientationOf(input) }],
    }),
  },
  AIT3D: { code: "AIT", takes: ["aitType", "sliceDirection"], attributes: (input) => volume(input, "", {}) },
};
