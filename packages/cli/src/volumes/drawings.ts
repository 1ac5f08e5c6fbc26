// Saves the segments of a segmentation, or the structures of a structure set, as NIfTI.
import type { Dataset } from "@x/dicom-core";
import { readSegmentation, readStructureSet, type Segment, type SegmentSet } from "@x/dicom-seg";
import { type Grid, gridOf, type LoadOptions, type Stack } from "@x/dicom-volume";
import { writeNiftiFile } from "@x/dicom-volume/node";
import { note } from "../terminal.ts";
import { namePart, stemOf } from "./names.ts";
import type { Outputs } from "./outputs.ts";
import { type Found, onlyStack } from "./survey.ts";

/** How segments are to be saved. */
export interface DrawingSettings extends Pick<LoadOptions, "resample" | "maxVolumeBytes"> {
  /** The grid of --like. */
  like: Grid | undefined;
  /** The stacks among the inputs. */
  stacks: readonly Stack[];
}

/** Contours have no pixels, so the images that they were drawn on give the grid, if those are among the inputs. */
function gridForContours(set: SegmentSet, path: string, { stacks, resample }: DrawingSettings): Grid | undefined {
  const source = onlyStack(stacks.filter(({ seriesInstanceUID = "" }) => set.sourceSeries.includes(seriesInstanceUID)));
  if (source) return gridOf(source, { resample });
  note(
    "warning",
    path,
    "Its images are not among the inputs, so its masks have 1 mm pixels. Give the images with --like.",
  );
  return undefined;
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
  const set: SegmentSet<Segment & { hasVolume?: boolean }> = isContours
    ? readStructureSet(file)
    : readSegmentation(file);
  const subjectOf = ({ number, label }: Segment): string =>
    `${path}, ${isContours ? "structure" : "segment"} ${number} (${label})`;
  const solid = set.segments.filter(({ hasVolume }) => hasVolume !== false);
  for (const segment of set.segments)
    if (!solid.includes(segment)) outputs.skip(subjectOf(segment), "It has no closed contour.");
  if (solid.length === 0) return;

  const given = settings.like ?? (isContours ? gridForContours(set, path, settings) : undefined);
  const options = { grid: given ?? set.grid(), maxVolumeBytes: settings.maxVolumeBytes };
  outputs.warn(path, set.warnings);
  const stem = stemOf(found, found.instanceUID);
  const isLabelMap = !outputs.isFolder && solid.length > 1;
  for (const segment of isLabelMap ? [undefined] : solid) {
    const name = [stem, segment?.number, namePart(segment?.label ?? "")].filter((part) => part !== "").join("_");
    await outputs.add(segment ? subjectOf(segment) : path, name, async (output, writing) => {
      const voxels = await (segment ? set.mask(segment.number, options) : set.labelMap(options));
      await writeNiftiFile(output, voxels, writing);
      return voxels.warnings;
    });
  }
}
