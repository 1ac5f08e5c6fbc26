// A reply that is one run of bytes, of which a client may ask for a part (RFC 9110 14).
import { type ByteSource, chunksOfSource } from "@x/dicom-io";
import type { Context } from "../context.ts";
import { HTTPError } from "./errors.ts";
import type { Content } from "./reply.ts";

/** The one range that a request asks for. Any other form of the header is passed over, as the RFC allows. */
function rangeOf({ headers }: Request, size: number): [start: number, end: number] | undefined {
  // If-Range cannot be met by a weak entity tag.
  const match = headers.has("if-range") ? null : /^bytes=(\d*)-(\d*)$/.exec(headers.get("range") ?? "");
  const [, first, last] = match ?? [];
  const isBackwards = first && last && Number(last) < Number(first);
  if ((!first && !last) || isBackwards) return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  if (start >= end)
    throw new HTTPError(416, "That range lies outside the value.", { "content-range": `bytes */${size}` });
  return [start, end];
}

/** The bytes of a source, or the range of them that is asked for. */
export async function rangeContent({ request }: Context, type: string, source: ByteSource): Promise<Content> {
  const size = await source.size();
  const range = rangeOf(request, size);
  const [start, end] = range ?? [0, size];
  const headers = {
    "accept-ranges": "bytes",
    "content-length": String(end - start),
    ...(range && { "content-range": `bytes ${start}-${end - 1}/${size}` }),
  };
  return { type, body: chunksOfSource(source, start, end), status: range ? 206 : 200, headers };
}
