// Saves the segments of a segmentation, or the structures of a structure set, as NIfTI.
import type { Dataset } from "@x/dicom-core";
import { readSegmentation, readStructureSet, type Segment, type SegmentSet } from "@x/dicom-seg";
import { writeNiftiFile } from "@x/dicom-volume/node";
import { note } from "../terminal.ts";
import { namePart, stemOf } from "./names.ts";
import type { Outputs } from "./outputs.ts";
import { contourOptions, type DrawingSettings, type Drawn, sharedSource } from "./sources.ts";
import type { Found } from "./survey.ts";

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
    else if (segment.hasVolume === false)
      outputs.skip(subjectOf(segment), "It has no closed contour of three points or more.");
  }
  const solid = set.segments.filter(({ hasVolume, problem }) => hasVolume !== false && !problem);
  if (solid.length === 0) return;

  const isLabelMap = !outputs.isFolder && set.segments.filter(({ hasVolume }) => hasVolume !== false).length > 1;
  const masks = isLabelMap ? [solid] : solid.map((each) => [each]);
  const lacksImages = isContours && !settings.like && masks.some((some) => !sharedSource(some, settings.stacks));
  if (lacksImages) {
    const message =
      "No one series among the inputs has its images, so its masks have 1 mm pixels. Give the images with --like.";
    note("warning", path, message);
  }
  const forPixels = isContours
    ? undefined
    : { grid: settings.like ?? set.grid(), maxVolumeBytes: settings.maxVolumeBytes };
  const stem = stemOf(found, found.instanceUID);
  for (const segment of isLabelMap ? [undefined] : solid) {
    const name = [stem, segment?.number, namePart(segment?.label ?? "")].filter((part) => part !== "").join("_");
    await outputs.add(segment ? subjectOf(segment) : path, name, async (output, writing) => {
      const options = forPixels ?? contourOptions(segment ? [segment] : solid, settings);
      const voxels = await (segment ? set.mask(segment.number, options) : set.labelMap(options));
      const { warnings } = await writeNiftiFile(output, voxels, writing);
      return [...voxels.warnings.filter(({ code }) => code !== "FAULTY_STRUCTURE"), ...warnings];
    });
  }
}
