// Pictures and thumbnails (PS3.18 10.4.1.1.3, 10.4.1.1.4). A document or a video is given as it is.
import { type DicomFile, frameCount, hasPixelData } from "@x/dicom-core";
import { render } from "@x/dicom-pixel";
import type { Context } from "../context.ts";
import type { Instance, Listing } from "../files/source.ts";
import type { Accept } from "../http/accept.ts";
import { HTTPError } from "../http/errors.ts";
import { onePart, type Part, partsContent } from "../http/multipart.ts";
import { rangeContent } from "../http/range.ts";
import type { Content } from "../http/reply.ts";
import { urlOf } from "../routes.ts";
import { documentOf } from "./bulk-data.ts";
import { checkFrames } from "./frames.ts";
import { contentOfInstance } from "./one-instance.ts";
import type { RenderParameters } from "./parameters.ts";
import { isVideo } from "./syntaxes.ts";
import { throughViewport } from "./viewport.ts";

/** A request for pictures. */
export interface Rendering extends RenderParameters {
  accept: Accept;
  /** The indexes of the frames, if it names any. */
  frames: readonly number[] | undefined;
  isOneInstance: boolean;
}

const [JPEG, PNG] = ["image/jpeg", "image/png"];
const THUMBNAIL = { width: 128, height: 128 };

const isImage = (file: DicomFile): boolean => hasPixelData(file) && !isVideo(file.transferSyntax);
const noImage = (): HTTPError => new HTTPError(406, "There is no image to render.");

async function pictureOf(
  { service, signal, onWarning }: Context,
  file: DicomFile,
  index: number,
  type: string,
  { window, viewport, quality }: RenderParameters,
): Promise<Part & { body: Uint8Array[] }> {
  const { platform, pool, limitDecoding } = service;
  const { pictures } = platform;
  if (!pictures) throw new HTTPError(501, "Pictures are rendered only where the server runs in Node.");
  return limitDecoding(async () => {
    signal.throwIfAborted();
    const gray = (file.get("SamplesPerPixel") ?? 1) === 1 && file.get("PhotometricInterpretation") !== "PALETTE COLOR";
    const whole = await render(file, index, { window, gray, pool, signal });
    for (const { code } of whole.warnings) onWarning({ code, message: `The image has a defect (${code}).` });
    const image = viewport ? throughViewport(whole, viewport) : whole;
    return { type, body: [type === PNG ? pictures.encodePNG(image) : pictures.encodeJPEG(image, { quality })] };
  });
}

/** A part for each frame that is asked for, or else for every frame. What is no image is passed over. */
function allPictures(context: Context, files: Listing["files"], rendering: Rendering): Promise<Content> {
  const { type } = rendering.accept.choose([JPEG, PNG]);
  const parts = context.service.openFiles.each(files, context, async function* (file, instance): AsyncGenerator<
    Part,
    void
  > {
    if (!isImage(file)) return;
    if (rendering.frames) checkFrames(file, rendering.frames);
    const count = rendering.frames?.length ?? frameCount(file);
    for (let at = 0; at < count; at++) {
      const index = rendering.frames?.[at] ?? at;
      const location = `${urlOf(context.base, instance)}/frames/${index + 1}/rendered`;
      yield { ...(await pictureOf(context, file, index, type, rendering)), location };
    }
  });
  return partsContent(parts, true, noImage);
}

/** The content of a rendered resource: one picture if a single media type is asked for, and otherwise all. */
export function renderedContent(context: Context, files: Listing["files"], rendering: Rendering): Promise<Content> {
  const { accept, frames, isOneInstance } = rendering;
  const isSingle = isOneInstance && (frames?.length ?? 1) === 1 && accept.entries[0]?.isMultipart !== true;
  if (!isSingle) return allPictures(context, files, rendering);
  return contentOfInstance(context, files, async (file) => {
    const document = frames ? undefined : await documentOf(file);
    if (document) return rangeContent(context, accept.choose([document.type]).type, document.source);
    if (!isImage(file)) throw noImage();
    const [index] = frames ?? [0];
    checkFrames(file, [index]);
    if (!frames && frameCount(file) > 1) context.warnings.add("This is the first of several frames.");
    return onePart(await pictureOf(context, file, index, accept.choose([JPEG, PNG]).type, rendering), false);
  });
}

/** In a list that is at hand, the middle shows more than an end does. */
function middleFirst(files: Listing["files"]): Listing["files"] {
  if (!Array.isArray(files)) return files;
  const middle = files.length >> 1;
  return [...files.slice(middle), ...files.slice(0, middle)] as Instance[];
}

/** The content of a thumbnail: one frame of one image, which stands for the others. */
export async function thumbnailContent(
  context: Context,
  files: Listing["files"],
  rendering: Rendering,
): Promise<Content> {
  const { accept, frames, viewport = THUMBNAIL } = rendering;
  const { type, isMultipart = false } = accept.choose([JPEG, PNG]);
  const pictures = context.service.openFiles.each(middleFirst(files), context, async function* (file) {
    if (!isImage(file)) return;
    if (frames) checkFrames(file, frames);
    yield await pictureOf(context, file, frames?.[0] ?? frameCount(file) >> 1, type, { ...rendering, viewport });
  });
  for await (const picture of pictures) return onePart(picture, isMultipart);
  throw noImage();
}
