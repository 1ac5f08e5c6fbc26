// Siemens's MR images. Older software describes them in a CSA header, and XA in private elements.
import type { Element } from "@x/dicom-core";
import { type CSAElement, readCSA } from "@x/dicom-dict/csa";
import { type FrameAttributes, ifReadable } from "../frames/attributes.ts";
import { diffusionFrom, type Traits } from "../frames/kind.ts";
import { noGeometry, planeOf, shifted } from "../frames/placement.ts";
import { type MosaicSlice, tilesIn } from "../frames/tile.ts";
import { normalOf, planeAxes } from "../geometry/image-plane.ts";
import { along, dot, isNumbers, vector } from "../geometry/vector.ts";
import type { Block, BlockName, Blocks } from "./private.ts";
import type { Vendor } from "./vendor.ts";

const maker = /^Siemens/i;
const CSA: BlockName = { creator: "SIEMENS CSA HEADER", usualTag: 0x00290010, maker };
const MR_HEADER: BlockName = { creator: "SIEMENS MR HEADER", usualTag: 0x00190010, maker };
const XA_IMAGE: BlockName = { creator: "SIEMENS MR SDI 02", usualTag: 0x00210011, maker };

const CSA_IMAGE_HEADER = 0x10;

enum MrHeader {
  BValue = 0x0c,
  Directionality = 0x0d,
}

enum XaImage {
  ReconstructionIndices = 0x06,
  IsPolarityPositive = 0x1c,
  ImageType = 0x75,
  /** In an enhanced image: a functional group with the elements above. */
  FrameSequence = 0xfe,
}

type Header = ReadonlyMap<string, CSAElement>;

function mosaicSlices(
  attributes: FrameAttributes,
  element: Element | undefined,
  header: Header | undefined,
  [columns, rows]: readonly [number, number],
): MosaicSlice[] {
  const whole = planeOf(attributes);
  // A guess at the slices' direction could mirror the patient.
  if (!element) throw noGeometry("The mosaic has lost its Siemens CSA header, which gives the order of its slices");
  if (!element.loaded) throw noGeometry("The mosaic's Siemens CSA header is a bulk value that has not been loaded");
  if (!header) throw noGeometry("The mosaic's Siemens CSA header is damaged");
  const tiles = tilesIn([columns, rows], Number(header.get("NumberOfImagesInMosaic")?.values[0]), "square");
  const stated = header.get("SliceNormalVector")?.values;
  const direction = vector((axis) => (isNumbers(stated, 3) ? stated[axis] : 0));
  const facing = dot(direction, normalOf(whole));
  if (Math.abs(facing) < 0.9) throw noGeometry("The mosaic has no SliceNormalVector that fits its orientation");
  const spacing = attributes.dataset.get("SpacingBetweenSlices");
  if (!spacing) throw noGeometry("The mosaic has no SpacingBetweenSlices");

  // The stated position is that of a slice as large as the whole mosaic, with the same center as the first tile.
  const [right, down] = planeAxes(whole);
  const [first] = tiles;
  const position = along(along(whole.position, right, (columns - first.columns) / 2), down, (rows - first.rows) / 2);
  return tiles.map((tile, index) => ({
    tile,
    plane: shifted({ ...whole, position }, index * Math.sign(facing) * Math.abs(spacing)),
  }));
}

/**
 * XA can export each time point of a run as a series of its own, and marks those MFSPLIT. It numbers them from 7001 for
 * the run 7, and each refers to the series that it was made from.
 */
function runOf(attributes: FrameAttributes): string | undefined {
  if (!attributes.imageType.includes("MFSPLIT")) return undefined;
  const origin = ifReadable(() => attributes.get("RelatedSeriesSequence")?.[0]?.get("SeriesInstanceUID"));
  const number = attributes.optional("SeriesNumber") ?? 0;
  if (!origin && number <= 1000) return undefined;
  // A run of over 999 time points passes into the next thousand.
  const acquisition = attributes.optional("AcquisitionNumber") ?? 1;
  const run = Math.floor((acquisition > 999 ? number - acquisition + 1 : number) / 1000);
  return [origin, run, attributes.optional("ProtocolName"), attributes.optional("SeriesDescription")].join("|");
}

function xaBlockOf(attributes: FrameAttributes, blocks: Blocks): Block | undefined {
  const groups = attributes.ownGroups();
  const item = groups && blocks.within(groups).find(XA_IMAGE)?.items(XaImage.FrameSequence)[0];
  return (item ? blocks.within(item) : blocks).find(XA_IMAGE);
}

function settingsOf(header: Header | undefined, xa: Block | undefined): Traits {
  const inHeader = (name: string): string | undefined => header?.get(name)?.values[0]?.toString();
  // As in "3_1_1_...". The first is the coil's channel, or X once the channels are combined.
  const indices = inHeader("ICE_Dims") ?? xa?.text(XaImage.ReconstructionIndices);
  return {
    "phase-encoding polarity": inHeader("PhaseEncodingDirectionPositive") ?? xa?.text(XaImage.IsPolarityPositive),
    "coil channel": indices?.match(/^(X|\d+)_/)?.[1],
    "image type": xa?.text(XaImage.ImageType),
  };
}

/** Siemens's rules. */
export const siemens: Vendor = (attributes, blocks) => {
  const element = blocks.find(CSA)?.element(CSA_IMAGE_HEADER);
  const isMosaic = attributes.imageType.includes("MOSAIC");
  const isMR = isMosaic || attributes.optional("Modality") === "MR";
  if (!isMR) return undefined;
  const header = element && ifReadable(() => readCSA(element.bytes));
  const [xa, classic] = [xaBlockOf(attributes, blocks), blocks.find(MR_HEADER)];
  const bValue = classic?.number(MrHeader.BValue);
  const directionality = classic?.text(MrHeader.Directionality);
  const isIsotropic = directionality === undefined ? undefined : directionality === "ISOTROPIC";
  return {
    run: runOf(attributes),
    settings: header || xa ? settingsOf(header, xa) : undefined,
    diffusion: diffusionFrom(bValue, [], isIsotropic),
    mosaic: isMosaic ? (size) => mosaicSlices(attributes, element, header, size) : undefined,
  };
};
