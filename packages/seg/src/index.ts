// Segmentations and RT Structure Sets as masks on a grid, and masks as segmentations. For the images themselves, and
// for NIfTI, use @x/dicom-volume.

export { type BuildSegmentationOptions, buildSegmentation, type SegmentationInput } from "./build/build.ts";
export type { SegmentInput } from "./build/segments.ts";
export type { LabelMapOptions, Mask, MaskOptions, SegmentSet } from "./masks/segment-set.ts";
export type { Algorithm, Code, Color, Segment } from "./segment.ts";
export { isSegmentation, readSegmentation, type Segmentation } from "./segmentation/read.ts";
export type { Contour } from "./structures/contour.ts";
export { isStructureSet, readStructureSet, type StructureSet } from "./structures/read.ts";
export type { Structure } from "./structures/structure.ts";
