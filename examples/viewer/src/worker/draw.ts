// Decodes and draws one frame. Only that frame is read from the file, and a new window does not decode it again.
import { type Dataset, type DicomFile, frameCount, functionalGroup, hasPixelData, open } from "@x/dicom-core";
import { lookupUID } from "@x/dicom-dict";
import { createRenderer, type Renderer, type VOIWindow, type WindowChoice } from "@x/dicom-pixel";
import type { Source } from "../series.ts";
import { rememberLast } from "./remember.ts";
import { numbersOf, textOf } from "./values.ts";

/** Which frame to draw, and how. */
export interface DrawRequest {
  source: Source;
  frame: number;
  window?: WindowChoice | undefined;
  /** The longest side that the bitmap may have. A larger frame is scaled down. */
  maxSide: number;
}

/** A frame with its labels. They travel together, so that one patient's name is never over another's image. */
export interface Picture {
  bitmap: ImageBitmap;
  /** The width of the image over its height, allowing for pixels that are not square. */
  aspect: number;
  /** The window that was applied. A color image has none. */
  window: VOIWindow | undefined;
  /** Milliseconds from one frame to the next, if the file says. */
  frameTime: number | undefined;
  /** Lines for the top left, top right, bottom left and bottom right. */
  corners: string[][];
  warnings: string[];
}

const lastFile = rememberLast<Promise<DicomFile>>();
const lastRenderer = rememberLast<Promise<Renderer>>();

/** Draws a frame. */
export async function draw({ source, frame, window, maxSide }: DrawRequest): Promise<Picture> {
  const file = await lastFile(source.id, () => open(source.file));
  if (!hasPixelData(file)) throw new Error("This file holds no image. Its content is under the tags.");
  const renderer = await lastRenderer(`${source.id} ${frame}`, () => createRenderer(file, frame));
  const { data, width, height, window: applied } = renderer.render({ window });
  const scale = Math.min(1, maxSide / Math.max(width, height));
  const bitmap = await createImageBitmap(new ImageData(data, width, height), {
    resizeWidth: Math.ceil(width * scale),
    resizeHeight: Math.ceil(height * scale),
    resizeQuality: "medium",
  });
  return {
    bitmap,
    aspect: (width / height) * pixelAspect(file, frame),
    window: applied,
    frameTime: numbersOf(file, "FrameTime")[0],
    corners: cornersOf(file, source, renderer, scale < 1).map((lines) => lines.filter(Boolean)),
    warnings: renderer.frame.warnings.map(({ message }) => message),
  };
}

/** The width of a pixel over its height. Each of these attributes gives the vertical size first. */
function pixelAspect(file: Dataset, frame: number): number {
  const [height, width] = [
    numbersOf(measuresOf(file, frame), "PixelSpacing"),
    numbersOf(file, "PixelSpacing"),
    numbersOf(file, "ImagerPixelSpacing"),
    numbersOf(file, "NominalScannedPixelSpacing"),
    numbersOf(file, "ImagePlanePixelSpacing"),
    numbersOf(file, "PixelAspectRatio"),
  ].find((sizes) => sizes[0] > 0 && sizes[1] > 0) ?? [1, 1];
  return width / height;
}

/** A group that cannot be read must not hide the image. */
function measuresOf(file: Dataset, frame: number): Dataset | undefined {
  try {
    return functionalGroup(file, frame, "PixelMeasuresSequence");
  } catch {
    return undefined;
  }
}

function cornersOf(file: DicomFile, source: Source, { frame }: Renderer, reduced: boolean): string[][] {
  const frames = frameCount(file);
  const lossy = frame.lossy || textOf(file, "LossyImageCompression") === "01";
  return [
    [textOf(file, "PatientName"), textOf(file, "PatientID")],
    [textOf(file, "StudyDescription"), textOf(file, "StudyDate").replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3")],
    [frames > 1 ? `Frame ${frame.index + 1} of ${frames}` : "", textOf(file, "SeriesDescription"), source.name],
    [
      reduced ? "Shown at reduced resolution" : "",
      lossy ? "Lossy compression" : "",
      `${frame.columns} × ${frame.rows}, ${frame.bitsStored} bit`,
      lookupUID(file.transferSyntax)?.name ?? file.transferSyntax,
    ],
  ];
}
