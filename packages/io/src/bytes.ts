import { CodedError } from "./errors/coded-error.ts";

/** Below this size, zero-filling costs less than going through Buffer. */
const UNFILLED_FROM = 16384;
const WORD_SIZES = [1, 2, 4, 8];

/**
 * A plain array that owns its buffer. With `unfilled` it may hold stale memory, so the caller must
 * overwrite every byte.
 */
export function allocate(length: number, unfilled = false): Uint8Array<ArrayBuffer> {
  try {
    if (unfilled && length >= UNFILLED_FROM) {
      const buffer = globalThis.Buffer?.allocUnsafeSlow?.(length).buffer;
      if (buffer?.byteLength === length) return new Uint8Array(buffer);
    }
    return new Uint8Array(length);
  } catch (cause) {
    throw new CodedError("LIMIT_EXCEEDED", `Cannot hold ${length} bytes in one array. Stream the data instead.`, {
      cause,
    });
  }
}

/** Whether a value is a Uint8Array, even one made in another realm such as a frame or a test sandbox. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === "Uint8Array";
}

/** Whether a value is an ArrayBuffer or a SharedArrayBuffer, even one made in another realm. */
export function isArrayBuffer(value: unknown): value is ArrayBufferLike {
  return /ArrayBuffer]$/.test(Object.prototype.toString.call(value));
}

/** Joins arrays into a new plain Uint8Array that owns its whole buffer. */
export function concatBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  let length = 0;
  for (let i = 0; i < parts.length; i++) length += parts[i].length;
  const joined = allocate(length, true);
  for (let i = 0, at = 0; i < parts.length; i++) {
    const part = parts[i];
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}

/** A new, aligned copy with each word of 2, 4 or 8 bytes reversed. A ragged tail is copied as it is. */
export function swapBytes(bytes: Uint8Array, wordSize: number): Uint8Array<ArrayBuffer> {
  if (!WORD_SIZES.includes(wordSize)) {
    throw new CodedError("INVALID_ARGUMENT", `wordSize must be 1, 2, 4 or 8, not ${wordSize}.`);
  }
  const copy = concatBytes([bytes]);
  if (wordSize === 1) return copy;
  // Touching `buffer` moves a small array off the heap, which costs more than the plain loop below.
  const bulk = copy.length > 64 ? copy.length - (copy.length % 8) : 0;
  if (bulk > 0) swapWords(new Int32Array(copy.buffer, 0, bulk / 4), wordSize);
  for (let at = bulk; at + wordSize <= copy.length; at += wordSize) {
    for (let i = 0; i < wordSize; i++) copy[at + i] = bytes[at + wordSize - 1 - i];
  }
  return copy;
}

function swapWords(words: Int32Array, wordSize: number): void {
  if (wordSize === 2) {
    for (let i = 0; i < words.length; i++) words[i] = swapPairs(words[i]);
  } else if (wordSize === 4) {
    for (let i = 0; i < words.length; i++) words[i] = reverse(words[i]);
  } else {
    for (let i = 0; i < words.length; i += 2) {
      const first = words[i];
      words[i] = reverse(words[i + 1]);
      words[i + 1] = reverse(first);
    }
  }
}

function swapPairs(word: number): number {
  return ((word & 0x00ff00ff) << 8) | ((word >>> 8) & 0x00ff00ff);
}

function reverse(word: number): number {
  return swapPairs((word << 16) | (word >>> 16));
}
