// The Retrieve transaction, WADO-RS (PS3.18 10.4).
import type { RetrieveTarget } from "@x/dicom-archive";
import type { Context } from "../context.ts";
import type { Listing } from "../files/source.ts";
import { Accept } from "../http/accept.ts";
import { HTTPError } from "../http/errors.ts";
import { respondUnlessKnown } from "../http/etag.ts";
import type { Content } from "../http/reply.ts";
import type { Route } from "../routes.ts";
import { allBulkContent, oneBulkContent } from "./bulk-data.ts";
import { framesContent } from "./frames.ts";
import { instancesContent, wantsBulkData } from "./instances.ts";
import { metadataContent } from "./metadata.ts";
import { renderingOf } from "./parameters.ts";
import { renderedContent, thumbnailContent } from "./rendered.ts";

/** The indexes of a list of frame numbers, which count from 1. */
function frameIndexesOf(list: string | undefined): number[] | undefined {
  const numbers = list?.split(/,|%2c/i).map((text) => (/^\d{1,9}$/.test(text) ? Number(text) : 0));
  if (numbers?.includes(0)) throw new HTTPError(400, "Frames are a list of numbers, which count from 1.");
  return numbers?.map((number) => number - 1);
}

/** Checks what can be checked without the archive, and gives the way to make the content. */
function plan(context: Context, route: Route): (files: Listing["files"]) => Promise<Content> {
  const { resource, uids, bulkPath } = route;
  const accept = Accept.of(context);
  const frames = frameIndexesOf(route.frames);
  const isOneInstance = uids.instance !== undefined;
  switch (resource) {
    case "metadata":
      return (files) => metadataContent(context, files);
    case "frames":
      return (files) => framesContent(context, files, frames as number[], accept);
    case "bulkdata":
    case "pixeldata":
      if (bulkPath !== undefined) return (files) => oneBulkContent(context, files, bulkPath, accept);
      return (files) => allBulkContent(context, files, accept, resource === "pixeldata");
    case "rendered":
    case "thumbnail": {
      const rendering = { ...renderingOf(context), accept, frames, isOneInstance };
      return (files) => (resource === "rendered" ? renderedContent : thumbnailContent)(context, files, rendering);
    }
    default:
      if (wantsBulkData(accept)) return (files) => allBulkContent(context, files, accept, false);
      return (files) => instancesContent(context, files, accept, isOneInstance);
  }
}

/** Lists a target, and answers with what `makeContent` makes of its instances, unless the client has that already. */
export async function respondWithInstances(
  context: Context,
  target: RetrieveTarget,
  makeContent: (files: Listing["files"]) => Promise<Content>,
): Promise<Response> {
  const { version, files } = await context.service.source.list(target, context);
  return respondUnlessKnown(context, version, () => makeContent(files));
}

/** Answers a retrieval. */
export function retrieve(context: Context, route: Route): Promise<Response> {
  return respondWithInstances(context, route.uids as RetrieveTarget, plan(context, route));
}
