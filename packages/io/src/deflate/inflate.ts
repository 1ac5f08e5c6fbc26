import { inflateNatively } from "#deflate";
import { concatBytes } from "../bytes.ts";
import { checkCount } from "../error.ts";
import { CodedError } from "../errors/coded-error.ts";
import { Inflater } from "./inflater.ts";

/** The result of `inflate`. */
export interface Inflated {
  /** Everything that could be inflated: when the stream is damaged, all that came before the damage. */
  bytes: Uint8Array;
  /** Whether the stream reached its end, stopped short of it, or broke the format's rules. */
  status: "complete" | "truncated" | "corrupt";
}

/**
 * Inflates a raw deflate stream (RFC 1951), ignoring whatever follows its end. Throws
 * LIMIT_EXCEEDED as soon as the output passes `maxBytes`.
 */
export function inflate(bytes: Uint8Array, maxBytes: number): Inflated {
  if (maxBytes !== Infinity) checkCount("maxBytes", maxBytes);
  const native = inflateNatively(bytes, maxBytes);
  if (native === "too large") throw tooLarge(maxBytes);
  if (native !== "unable") return { bytes: native, status: "complete" };

  const inflater = new Inflater();
  const parts: Uint8Array[] = [];
  let length = 0;
  for (const part of inflater.push(bytes)) {
    length += part.length;
    if (length > maxBytes) throw tooLarge(maxBytes);
    parts.push(part);
  }
  return { bytes: concatBytes(parts), status: inflater.status };
}

/**
 * Inflates a raw deflate stream in chunks of about 64 KiB at most, each made only when asked for.
 * A damaged stream yields all that `inflate` gives, then throws TRUNCATED or CORRUPT_DEFLATE.
 * The input is released at the end of the deflate stream, or when the caller leaves the loop.
 */
export async function* inflateStream(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  const inflater = new Inflater();
  for await (const chunk of chunks) {
    yield* inflater.push(chunk);
    if (inflater.status === "complete") return;
    if (inflater.status === "corrupt") {
      throw new CodedError("CORRUPT_DEFLATE", "The deflated data is corrupt. Get another copy of the file.");
    }
  }
  throw new CodedError("TRUNCATED", "The deflated data ends early. Get a complete copy of the file.");
}

function tooLarge(maxBytes: number): CodedError {
  return new CodedError(
    "LIMIT_EXCEEDED",
    `The data inflates to over ${maxBytes} bytes. Raise the limit, or stream it.`,
  );
}
