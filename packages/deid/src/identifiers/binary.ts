// The text inside a binary value whose format is not known.

/** A large value is searched a piece at a time. The pieces overlap by more than any identifier is long. */
const PIECE = 2 ** 18;
const OVERLAP = 1024;

const runsOf = (text: string, run: RegExp): string => text.match(run)?.join("\n") ?? "";

/** The runs of text in bytes: in ASCII, in UTF-16 and, in the first piece, in UTF-8 and the file's character set. */
export function* textsIn(bytes: Uint8Array, decode: (bytes: Uint8Array) => string): Generator<string> {
  const latin1 = new TextDecoder("latin1");
  for (let start = 0; start < bytes.length; start += PIECE) {
    const piece = bytes.subarray(start, start + PIECE + OVERLAP);
    const text = latin1.decode(piece);
    yield runsOf(text, /[ -~]{5,}/g);
    // biome-ignore lint/suspicious/noControlCharactersInRegex: every other byte of Latin text in UTF-16 is zero
    yield runsOf(text, /(?:[ -\xff]\x00){4,}[ -\xff]?/g).replaceAll("\0", "");
    // Most random bytes are letters of some script, which makes this search slow.
    if (start > 0 || !/[^\0-\x7f]/.test(text)) continue;
    for (const reading of new Set([decode(piece), new TextDecoder().decode(piece)]))
      yield runsOf(reading, /[\p{L}\p{M}^=, '-]{3,}/gu);
  }
}

/** Whether bytes hold a gzip, ZIP or zlib stream near their start, in which no search can find anything. */
export function isCompressed(bytes: Uint8Array): boolean {
  const start = String.fromCharCode(...bytes.subarray(0, 32));
  const isLongEnough = bytes.length > 32;
  return (
    isLongEnough && (["\x1f\x8b\x08", "PK\x03\x04"].some((mark) => start.includes(mark)) || /^x[\x9c\xda]/.test(start))
  );
}
