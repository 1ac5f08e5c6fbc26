// Philips's MR images. Their instance numbers often say nothing of the order of acquisition.
import { type FrameAttributes, ifReadable } from "../frames/attributes.ts";
import { type Diffusion, diffusionFrom } from "../frames/kind.ts";
import type { BlockName, Blocks } from "./private.ts";
import type { Vendor } from "./vendor.ts";

const maker = /^Philips/i;
const IMAGING: BlockName = { creator: "Philips Imaging DD 001", usualTag: 0x20010010, maker };
const MR_1: BlockName = { creator: "Philips MR Imaging DD 001", usualTag: 0x20050010, maker };
const MR_5: BlockName = { creator: "Philips MR Imaging DD 005", usualTag: 0x20050014, maker };
const MR_6: BlockName = { creator: "Philips MR Imaging DD 006", usualTag: 0x20050015, maker };

enum Imaging {
  BValue = 0x03,
  /** "I" for isotropic, which an image with no weighting also has. */
  DiffusionDirection = 0x04,
  PhaseNumber = 0x08,
  NumberOfSlices = 0x18,
}

enum Mr1 {
  ScaleSlope = 0x0e,
  ImageType = 0x11,
  ScanningSequence = 0x6e,
  GradientRL = 0xb0,
  GradientAP = 0xb1,
  GradientFH = 0xb2,
}

enum Mr5 {
  /** In an enhanced image: a functional group with what a classic image has at the top level. */
  FrameSequence = 0x0f,
  BValueNumber = 0x12,
  GradientNumber = 0x13,
  SpinLabel = 0x29,
}

enum Mr6 {
  DiffusionOrder = 0x96,
}

function diffusionOf(own: Blocks): Diffusion | undefined {
  const [imaging, mr1] = [own.find(IMAGING), own.find(MR_1)];
  const gradient = [Mr1.GradientRL, Mr1.GradientAP, Mr1.GradientFH].flatMap((low) => mr1?.number(low, "FL") ?? []);
  const direction = imaging?.text(Imaging.DiffusionDirection);
  const isIsotropic = direction === undefined ? undefined : direction === "I";
  return diffusionFrom(imaging?.number(Imaging.BValue, "FL"), gradient, isIsotropic);
}

/** The blocks that describe one frame, and the Image Type that it would have as a classic image. */
function frameBlocks(attributes: FrameAttributes, blocks: Blocks): { own: Blocks; classicType?: string | undefined } {
  const groups = attributes.ownGroups();
  const item = groups && blocks.within(groups).find(MR_5)?.items(Mr5.FrameSequence)[0];
  if (!item) return { own: blocks };
  return { own: blocks.within(item), classicType: ifReadable(() => item.get("ImageType")?.join("\\")) };
}

/** Philips's rules. */
export const philips: Vendor = (attributes, blocks) => {
  const isPhilips = [IMAGING, MR_1, MR_5].some((name) => blocks.find(name));
  if (!isPhilips) return undefined;
  const { own, classicType } = frameBlocks(attributes, blocks);
  const [mr1, mr5] = [own.find(MR_1), own.find(MR_5)];
  const phase = own.find(IMAGING)?.number(Imaging.PhaseNumber);
  const numbers = [Mr5.BValueNumber, Mr5.GradientNumber].flatMap((low) => mr5?.number(low) ?? []);
  return {
    // Water and fat, or the spin echo and the inversion recovery of a mixed sequence, can differ in nothing else.
    settings: {
      "image type": classicType ?? mr1?.text(Mr1.ImageType),
      "scanning sequence": mr1?.text(Mr1.ScanningSequence),
    },
    diffusion: diffusionOf(own),
    contrast: [...numbers, phase].join(),
    contrastNumbers: numbers,
    gain: mr1?.number(Mr1.ScaleSlope, "FL"),
    spinLabel: mr5?.text(Mr5.SpinLabel),
    acquisitionOrder: own.find(MR_6)?.number(Mr6.DiffusionOrder),
    sliceCount: blocks.find(IMAGING)?.number(Imaging.NumberOfSlices, "SL"),
  };
};
