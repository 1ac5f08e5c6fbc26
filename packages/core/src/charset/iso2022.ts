// Text in the single-byte sets and with ISO 2022 code extensions (PS3.5 6.1.2.5).
import { type CodeElement, codeElements, katakana } from "./elements.ts";

/** The code elements that a data set declares. */
export interface Repertoire {
  /** G0 and G1 at the start of a value and after each delimiter. */
  readonly initial: readonly [CodeElement, CodeElement | undefined];
  /** All of them, in the order of the terms. */
  readonly elements: readonly CodeElement[];
}

/** Text, and whether every byte of it was legal. */
export interface Decoded {
  text: string;
  valid: boolean;
}

const ESC = 0x1b;
/** The text VRs in which a backslash is an ordinary character. */
const SINGLE_VALUED = ["LT", "ST", "UT", "UR"];
const REPLACEMENT = 0xfffd;

/** Half-width katakana as e-mail and Windows designate them. The standard allows them only in G1. */
const KATAKANA_IN_G0: CodeElement = { escape: "(I", slot: 0, width: 1, char: (code) => katakana(code | 0x80) };

/** Whether this byte, read in a single-byte G0, returns G0 and G1 to their initial sets (PS3.5 6.1.2.5.3). */
export function isDelimiter(byte: number, vr: string): boolean {
  if (byte === 0x5c) return !SINGLE_VALUED.includes(vr);
  return byte === 0x5e || byte === 0x3d ? vr === "PN" : byte < 0x20 && byte !== ESC;
}

/**
 * Decodes a whole value. `spare` reads high bytes that come while G1 is empty: many writers leave
 * out the escape sequence. A set that is designated but was not declared is also read, as not valid.
 */
export function decodeIso2022(
  bytes: Uint8Array,
  vr: string,
  { initial, elements }: Repertoire,
  spare: CodeElement | undefined,
): Decoded {
  let [g0, g1] = initial;
  const text = new TextBuilder();
  let valid = true;
  for (let at = 0; at < bytes.length; ) {
    const byte = bytes[at];
    const designated = byte === ESC ? designation(bytes, at + 1) : undefined;
    if (designated) {
      if (designated.slot === 0) g0 = designated;
      else spare = g1 = designated;
      valid &&= elements.includes(designated) || designated.escape === "(B";
      at += 1 + designated.escape.length;
      continue;
    }
    at++;
    // In these sets, the bytes of "\", "^" and "=" stand for other characters, or parts of them.
    const hidesDelimiters = g0.width === 2 || g0 === KATAKANA_IN_G0;
    const mayBeDelimiter = byte < 0x20 || !hidesDelimiters;
    const isSpaceOrControl = byte <= 0x20 || (byte >= 0x7f && byte < 0xa0);
    if (mayBeDelimiter && isDelimiter(byte, vr)) {
      g0 = initial[0];
      g1 = initial[1];
      text.add(byte);
    } else if (isSpaceOrControl) {
      // These belong to no code element. DICOM has no use for C1 or a bare ESC.
      valid &&= byte < 0x80 && byte !== ESC;
      const hasC1 = (g1 ?? spare)?.escape[0] === "-";
      text.add(byte < 0x80 || hasC1 ? byte : REPLACEMENT);
    } else {
      const element = byte < 0x80 ? g0 : (g1 ?? spare);
      const paired = element?.width === 2 && isPair(byte, bytes[at]);
      const code = paired ? (byte << 8) | bytes[at++] : byte;
      const whole = paired || element?.width === 1 ? element : undefined;
      const char = whole?.char(code);
      const isDesignated = byte < 0x80 || g1 !== undefined;
      valid &&= char !== undefined && isDesignated;
      text.add((char ?? whole?.vendorChar?.(code))?.charCodeAt(0) ?? REPLACEMENT);
    }
  }
  return { text: text.finish(), valid };
}

/** Joins characters in runs. Adding them to a string one by one would take 32 bytes of the heap for each. */
class TextBuilder {
  #text = "";
  #codes: number[] = [];

  add(code: number): void {
    if (this.#codes.push(code) === 4096) this.finish();
  }

  finish(): string {
    this.#text += String.fromCharCode.apply(null, this.#codes);
    this.#codes = [];
    return this.#text;
  }
}

/** Whether both bytes are among the 94 graphic positions of the same half. */
function isPair(first: number, second: number | undefined): boolean {
  const graphic = (byte: number): boolean => (byte & 0x7f) > 0x20 && (byte & 0x7f) < 0x7f;
  const inSameHalf = second !== undefined && (first ^ second) < 0x80;
  return inSameHalf && graphic(first) && graphic(second);
}

/** The code element that the bytes after an ESC designate, if they are a designation. */
function designation(bytes: Uint8Array, at: number): CodeElement | undefined {
  const sequence = /^(\$[()-]?|[()-])[@-~]/.exec(String.fromCharCode(...bytes.subarray(at, at + 3)))?.[0];
  if (!sequence) return undefined;
  const all = codeElements();
  const known = Object.values(all).find((element) => element.escape === sequence);
  if (known) return known;
  if (sequence === KATAKANA_IN_G0.escape) return KATAKANA_IN_G0;
  // The 1978 edition of JIS X 0208, and the long form of its escape sequence.
  if (sequence === "$@" || sequence === "$(B") return { ...all[87], escape: sequence };
  // Text in a set that is not known must not be read in the set before it.
  const slot = /^\$?[)-]/.test(sequence) ? 1 : 0;
  return { escape: sequence, slot, width: sequence[0] === "$" ? 2 : 1, char: () => undefined };
}
