// Successful replies. A body is made as fast as the client reads it, and breaks off if making it fails.
import { concatBytes } from "@x/dicom-io";
import type { Context } from "../context.ts";
import { SAFETY_HEADERS } from "./errors.ts";

/** Bytes that are at hand, or that are made as they are asked for. */
export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** What to answer with. */
export interface Content {
  type: string;
  body: Chunks;
  status?: number;
  headers?: Record<string, string>;
}

/** Small pieces are joined to about this size. A failure within the first such chunk still gets its status. */
const CHUNK_BYTES = 2 ** 16;
/** After this many milliseconds on one reply, the others get a turn. */
const LONGEST_TURN = 3;
/** Browsers and proxies refuse long headers. */
const MOST_WARNINGS = 5;
const LONGEST_WARNING = 300;

const encoder = new TextEncoder();

/** Text in UTF-8. */
export const bytesOf = (text: string): Uint8Array => encoder.encode(text);

function warningHeader({ warnings, base }: Context): string {
  const plain = (text: string): string => text.slice(0, LONGEST_WARNING).replace(/[^ !#-[\]-~]/g, "'");
  const agent = new URL(base).host;
  return [...warnings]
    .slice(0, MOST_WARNINGS)
    .map((text) => `299 ${agent} "${plain(text)}"`)
    .join(", ");
}

/** The headers of every reply that is no failure. */
export function usualHeaders(context: Context): Record<string, string> {
  const warning = context.warnings.size > 0 && { warning: warningHeader(context) };
  return { ...SAFETY_HEADERS, "cache-control": "private, no-cache", vary: "Accept", ...warning };
}

/** Files may be read by blocking calls, and a quick client never keeps us waiting, so other requests need a turn. */
const nextTurn = (): Promise<void> => new Promise((resolve) => (globalThis.setImmediate ?? setTimeout)(resolve));

async function* iterate(chunks: Chunks): AsyncGenerator<Uint8Array, void> {
  yield* chunks;
}

/** The next pieces, which come to about `CHUNK_BYTES` or more, and whether they are the last. */
async function readSome(pieces: AsyncIterator<Uint8Array>): Promise<[some: Uint8Array[], isLast: boolean]> {
  const some: Uint8Array[] = [];
  for (let length = 0; length < CHUNK_BYTES; length += some[some.length - 1].length) {
    const step = await pieces.next();
    if (step.done) return [joined(some), true];
    some.push(step.value);
  }
  return [joined(some), false];
}

/** Each piece costs a reader about as much as copying 30 kB. Only the last can be larger than a chunk. */
function joined(pieces: Uint8Array[]): Uint8Array[] {
  if (pieces.length <= 2) return pieces;
  const isLastLarge = pieces[pieces.length - 1].length >= CHUNK_BYTES;
  return isLastLarge ? [concatBytes(pieces.slice(0, -1)), ...pieces.slice(-1)] : [concatBytes(pieces)];
}

function streamOf(
  context: Context,
  first: Uint8Array[],
  rest: AsyncGenerator<Uint8Array, void> | undefined,
): ReadableStream<Uint8Array> {
  const release = (): void => void rest?.return().catch(() => {});
  // A framework may drop the reply without cancelling it, once the client has gone.
  if (rest) context.signal.addEventListener("abort", release);
  let turnStart = performance.now();
  return new ReadableStream(
    {
      start(controller): void {
        for (const piece of first.splice(0)) if (piece.length > 0) controller.enqueue(piece);
        if (!rest) controller.close();
      },
      async pull(controller): Promise<void> {
        try {
          if (performance.now() - turnStart > LONGEST_TURN) {
            await nextTurn();
            turnStart = performance.now();
          }
          const [some, isLast] = await readSome(rest as AsyncIterator<Uint8Array>);
          context.signal.throwIfAborted();
          for (const piece of some) if (piece.length > 0) controller.enqueue(piece);
          if (isLast) controller.close();
        } catch (error) {
          context.report(error);
          // Hono's adapter for Node takes a failure that comes at once for the end of a short body.
          await new Promise((resolve) => setTimeout(resolve, 10));
          throw error;
        }
      },
      cancel: release,
    },
    { highWaterMark: 0 },
  );
}

/** The reply that has some content. It throws if the start of the body cannot be made. */
export async function respond(context: Context, content: Content, etag?: string): Promise<Response> {
  const { type, body, status = 200 } = content;
  const pieces = Array.isArray(body) ? undefined : iterate(body);
  const [first, isWhole] = pieces ? await readSome(pieces) : [[...(body as Uint8Array[])], true];
  const isUnwanted = context.request.method === "HEAD" || context.signal.aborted;
  if (isUnwanted) await pieces?.return();
  context.signal.throwIfAborted();
  const headers = {
    ...usualHeaders(context),
    ...(etag && { etag }),
    ...(isWhole && { "content-length": String(first.reduce((sum, { length }) => sum + length, 0)) }),
    ...content.headers,
    "content-type": type,
  };
  return new Response(isUnwanted ? null : streamOf(context, first, isWhole ? undefined : pieces), { status, headers });
}
