// Bulk data (PS3.18 8.7.3.3): a value's bytes in little endian, or compressed pixels frame by frame.
import { type DicomFile, type Element, frameCount, isPixelData } from "@x/dicom-core";
import { type ByteSource, chunksOfSource, swapBytes } from "@x/dicom-io";
import type { Context } from "../context.ts";
import type { Listing } from "../files/source.ts";
import { type Accept, isWithin, notAcceptable } from "../http/accept.ts";
import { HTTPError } from "../http/errors.ts";
import { type Part, partsContent } from "../http/multipart.ts";
import { rangeContent } from "../http/range.ts";
import type { Content } from "../http/reply.ts";
import { urlOf } from "../routes.ts";
import { bulkURIOf, isBulk, type Placed, valueAt } from "./bulk-paths.ts";
import { FrameReader } from "./frame-reader.ts";
import { contentOfInstance } from "./one-instance.ts";
import { EXPLICIT, isVideo, mediaTypeOf, OCTETS } from "./syntaxes.ts";
import { videoSource } from "./video.ts";

const noBulkData = (): HTTPError => new HTTPError(404, "There is no such bulk data.");

/** A value as little-endian bytes. */
function valueSource(element: Element, length = element.length): ByteSource {
  const word = element.littleEndian ? 1 : element.wordSize;
  return {
    size: async () => length,
    async read(offset, count): Promise<Uint8Array> {
      if (word === 1) return element.read(offset, count);
      const skipped = offset % word;
      const words = await element.read(offset - skipped, word * Math.ceil((skipped + count) / word));
      return swapBytes(words, word).subarray(skipped, skipped + count);
    },
  };
}

/** A file's PDF or other document, or its video, with its media type. */
export async function documentOf(file: DicomFile): Promise<{ type: string; source: ByteSource } | undefined> {
  const pixels = file.element("PixelData");
  if (pixels?.encapsulated && isVideo(file.transferSyntax))
    return { type: mediaTypeOf(file.transferSyntax), source: await videoSource(pixels) };
  const element = file.element("EncapsulatedDocument");
  if (!element || !isBulk(element)) return undefined;
  const stated = file.element("MIMETypeOfEncapsulatedDocument")?.text.trim().toLowerCase() ?? "";
  // The last byte may only pad the value to an even length.
  const isPadded = Number(file.element("EncapsulatedDocumentLength")?.text) === element.length - 1;
  const source = valueSource(element, element.length - Number(isPadded));
  // As a script, it could be loaded by a page of this origin, to which no sandbox of its own would apply.
  const isHarmless = /^(application|text|model|image)\/[\w.+-]+$/.test(stated) && !/script|wasm/.test(stated);
  return { type: isHarmless ? stated : OCTETS, source };
}

/** Compressed pixels: a part for each frame, or one part for all of them once they are decompressed. */
async function* pixelParts(reader: FrameReader, count: number): AsyncGenerator<Part, void> {
  const first = await reader.frame(0);
  async function* rest(): AsyncGenerator<Part & { body: Uint8Array[] }, void> {
    for (let index = 1; index < count; index++) yield await reader.frame(index);
  }
  async function* joined(): AsyncGenerator<Uint8Array, void> {
    yield* first.body;
    for await (const { body } of rest()) yield* body;
  }
  if (first.transferSyntax !== EXPLICIT) {
    yield first;
    return yield* rest();
  }
  if (count > 1 && !reader.hasWholeBytes) throw notAcceptable("frames, since one does not fill its last byte");
  yield { ...first, body: joined() };
}

async function* partsOf(context: Context, file: DicomFile, placed: Placed, accept: Accept): AsyncGenerator<Part, void> {
  const { holder, element } = placed;
  const { transferSyntax } = file;
  if (element.encapsulated && isVideo(transferSyntax)) {
    const type = mediaTypeOf(transferSyntax);
    accept.choose([type, OCTETS], (entry) => entry.type === type || entry.transferSyntax === "*");
    return yield { type, transferSyntax, body: chunksOfSource(await videoSource(element)) };
  }
  const isAsAsked = ({ type, transferSyntax = EXPLICIT }: Accept["entries"][number]): boolean =>
    isWithin(OCTETS, type) && [EXPLICIT, "*"].includes(transferSyntax);
  const needsFrames = isPixelData(element.tag) && (element.encapsulated || !accept.entries.some(isAsAsked));
  if (needsFrames)
    return yield* pixelParts(new FrameReader(context, holder, transferSyntax, accept), frameCount(holder));
  yield { type: OCTETS, transferSyntax: EXPLICIT, body: chunksOfSource(valueSource(element)) };
}

/** The content for one BulkDataURI. It is multipart unless a single media type is asked for. */
export function oneBulkContent(
  context: Context,
  files: Listing["files"],
  bulkPath: string,
  accept: Accept,
): Promise<Content> {
  return contentOfInstance(context, files, async (file, instance) => {
    const placed = valueAt(file, bulkPath);
    const { holder, element } = placed;
    const isMultipart = accept.entries[0]?.isMultipart !== false;
    const mayBeDocument = holder === file && (element.keyword === "EncapsulatedDocument" || element.encapsulated);
    const document = mayBeDocument ? await documentOf(file) : undefined;
    if (document && !isMultipart)
      return rangeContent(context, accept.choose([document.type, OCTETS]).type, document.source);
    const isDocumentWanted = document && accept.entries.some(({ type }) => type === document.type);
    if (!isPixelData(element.tag) && !isDocumentWanted) accept.choose([OCTETS]);
    const isPlainRun =
      !isMultipart && !element.encapsulated && accept.entries.some(({ type }) => isWithin(OCTETS, type));
    if (isPlainRun) return rangeContent(context, OCTETS, valueSource(element));

    const location = `${urlOf(context.base, instance)}/bulkdata/${bulkPath}`;
    async function* parts(): AsyncGenerator<Part, void> {
      for await (const part of partsOf(context, file, placed, accept)) {
        const isOneOfMany = part.transferSyntax !== EXPLICIT && frameCount(holder) > 1;
        if (isOneOfMany && !isMultipart) throw notAcceptable("multipart/related, with a part for each frame");
        yield { ...part, location };
      }
    }
    return partsContent(parts(), isMultipart, noBulkData);
  });
}

/** The content that has every bulk value of some instances, or only their pixels. */
export function allBulkContent(
  context: Context,
  files: Listing["files"],
  accept: Accept,
  onlyPixels: boolean,
): Promise<Content> {
  if (accept.entries.every(({ isMultipart }) => isMultipart === false)) throw notAcceptable("multipart/related");
  const parts = context.service.openFiles.each(files, context, async function* (file, instance): AsyncGenerator<
    Part,
    void
  > {
    for (const { element, path, dataset: holder } of file.walk()) {
      const isWanted = isBulk(element) && (!onlyPixels || (holder === file && isPixelData(element.tag)));
      if (!isWanted) continue;
      const location = bulkURIOf(urlOf(context.base, instance), path);
      for await (const part of partsOf(context, file, { holder, element }, accept)) yield { ...part, location };
    }
  });
  return partsContent(parts, true, noBulkData);
}
