// Frames, as they are stored or converted (PS3.18 10.4.1.1.6).
import { type Dataset, frameCount, hasPixelData } from "@x/dicom-core";
import type { Context } from "../context.ts";
import type { Listing } from "../files/source.ts";
import { type Accept, notAcceptable } from "../http/accept.ts";
import { HTTPError } from "../http/errors.ts";
import { onePart, type Part, partsContent } from "../http/multipart.ts";
import type { Content } from "../http/reply.ts";
import { urlOf } from "../routes.ts";
import { FrameReader } from "./frame-reader.ts";
import { contentOfInstance } from "./one-instance.ts";

/** Refuses frames that an instance lacks, before any is sent. */
export function checkFrames(file: Dataset, indexes: readonly number[]): void {
  const count = hasPixelData(file) ? frameCount(file) : 0;
  if (indexes.some((index) => index >= count))
    throw new HTTPError(404, count === 0 ? "The instance has no pixels." : `The instance's last frame is ${count}.`);
}

/** The content that has some frames of an instance, in the order given. */
export function framesContent(
  context: Context,
  files: Listing["files"],
  indexes: readonly number[],
  accept: Accept,
): Promise<Content> {
  const mayBeSingle = indexes.length === 1 && accept.entries[0]?.isMultipart === false;
  const usable = accept.only(({ isMultipart }) => (isMultipart ?? !mayBeSingle) !== mayBeSingle);
  if (usable.entries.length === 0) throw notAcceptable("multipart/related");
  return contentOfInstance(context, files, async (file, instance) => {
    checkFrames(file, indexes);
    const reader = new FrameReader(context, file, file.transferSyntax, usable);
    const url = urlOf(context.base, instance);
    const partAt = async (index: number): ReturnType<FrameReader["frame"]> => ({
      ...(await reader.frame(index)),
      location: `${url}/frames/${index + 1}`,
    });
    if (indexes.length === 1) return onePart(await partAt(indexes[0]), !mayBeSingle);
    async function* parts(): AsyncGenerator<Part, void> {
      for (const index of indexes) yield await partAt(index);
    }
    return partsContent(parts(), true, () => new HTTPError(400, "No frames were asked for."));
  });
}
