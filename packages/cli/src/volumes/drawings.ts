// Saves the segments of a segmentation, or the structures of a structure set, as NIfTI.
import type { Dataset } from "@x/dicom-core";
import {
  type MaskOptions,
  readSegmentation,
  readStructureSet,
  type Segment,
  type SegmentSet,
  type Structure,
} from "@x/dicom-seg";
import { type Grid, gridOf, type LoadOptions, type Stack } from "@x/dicom-volume";
import { onlyStack } from "@x/dicom-volume/internal/stacking";
import { writeNiftiFile } from "@x/dicom-volume/node";
import { note } from "../terminal.ts";
import { namePart, stemOf } from "./names.ts";
import type { Outputs } from "./outputs.ts";
import type { Found } from "./survey.ts";

/** How segments are to be saved. */
export interface DrawingSettings extends Pick<LoadOptions, "resample" | "maxVolumeBytes"> {
  /** The grid of --like. */
  like: Grid | undefined;
  /** The stacks among the inputs. */
  stacks: readonly Stack[];
}

/** A segment, or a structure with what only that has. */
type Drawn = Segment & Partial<Pick<Structure, "hasVolume" | "problem" | "frameOfReferenceUID">>;

/** The images among the inputs that some structures were drawn on, if those are one series. */
function sourceOf(set: SegmentSet<Drawn>, structures: readonly Drawn[], stacks: readonly Stack[]): Stack | undefined {
  const referenced = stacks.filter(({ seriesInstanceUID = "" }) => set.sourceSeries.includes(seriesInstanceUID));
  const inSameFrame = referenced.filter(({ frameOfReferenceUID }) =>
    structures.every((structure) => structure.frameOfReferenceUID === frameOfReferenceUID),
  );
  return onlyStack(inSameFrame) ?? onlyStack(referenced);
}

/** The options for the mask of some structures. Contours have no pixels, so their images give the grid if nothing does. */
function contourOptions(set: SegmentSet<Drawn>, structures: readonly Drawn[], settings: DrawingSettings): MaskOptions {
  const { like, stacks, resample, maxVolumeBytes } = settings;
  const source = sourceOf(set, structures, stacks);
  if (!like) return { grid: source && gridOf(source, { resample }), maxVolumeBytes };
  // Of several series, the set may have been drawn on one that is not among the inputs.
  const isSurelySource = set.sourceSeries.length === 1 && source?.problem?.code !== "NO_GEOMETRY";
  return { grid: like, source: isSurelySource ? source : undefined, maxVolumeBytes };
}

/** Saves each segment to the folder, or else all of them to the one file as a label map. */
export async function saveDrawing(
  file: Dataset,
  found: Found,
  outputs: Outputs,
  settings: DrawingSettings,
): Promise<void> {
  const { path } = found.entry;
  const isContours = found.kind === "structures";
  const set: SegmentSet<Drawn> = isContours ? readStructureSet(file) : readSegmentation(file);
  const subjectOf = ({ number, label }: Segment): string =>
    `${path}, ${isContours ? "structure" : "segment"} ${number} (${label})`;
  // A structure's mask has the warning about its spacing if that matters on its grid, and a fault is an error here.
  const saidElsewhere = isContours ? ["ASSUMED_SPACING", "FAULTY_STRUCTURE"] : [];
  outputs.warn(
    path,
    set.warnings.filter(({ code }) => !saidElsewhere.includes(code)),
  );
  for (const segment of set.segments) {
    if (segment.problem) outputs.fail(path, segment.problem);
    else if (segment.hasVolume === false) outputs.skip(subjectOf(segment), "It has no closed contour.");
  }
  const solid = set.segments.filter(({ hasVolume, problem }) => hasVolume !== false && !problem);
  if (solid.length === 0) return;

  const lacksImages = isContours && !settings.like && solid.some((each) => !sourceOf(set, [each], settings.stacks));
  if (lacksImages) {
    note(
      "warning",
      path,
      "Its images are not among the inputs, so its masks have 1 mm pixels. Give the images with --like.",
    );
  }
  const forPixels = isContours
    ? undefined
    : { grid: settings.like ?? set.grid(), maxVolumeBytes: settings.maxVolumeBytes };
  const stem = stemOf(found, found.instanceUID);
  const isLabelMap = !outputs.isFolder && set.segments.filter(({ hasVolume }) => hasVolume !== false).length > 1;
  for (const segment of isLabelMap ? [undefined] : solid) {
    const name = [stem, segment?.number, namePart(segment?.label ?? "")].filter((part) => part !== "").join("_");
    await outputs.add(segment ? subjectOf(segment) : path, name, async (output, writing) => {
      const options = forPixels ?? contourOptions(set, segment ? [segment] : solid, settings);
      const voxels = await (segment ? set.mask(segment.number, options) : set.labelMap(options));
      const { warnings } = await writeNiftiFile(output, voxels, writing);
      return [...voxels.warnings.filter(({ code }) => code !== "FAULTY_STRUCTURE"), ...warnings];
    });
  }
}
