// Text in the single-byte sets and with ISO 2022 code extensions (PS3.5 6.1.2.5).
import { type CodeElement, codeElements } from "./elements.ts";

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
const REPLACEMENT = "\ufffd";

/** Whether this byte, read in a single-byte G0, returns G0 and G1 to their initial sets (PS3.5 6.1.2.5.3). */
export function isDelimiter(byte: number, vr: string): boolean {
  if (byte === 0x5c) return vr !== "LT" && vr !== "ST" && vr !== "UT" && vr !== "UR";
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
  let text = "";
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
    if ((byte < 0x20 || g0.width === 1) && isDelimiter(byte, vr)) {
      g0 = initial[0];
      g1 = initial[1];
      text += String.fromCharCode(byte);
    } else if (byte <= 0x20 || (byte >= 0x7f && byte < 0xa0)) {
      // Space and the controls belong to no code element. DICOM has no use for C1 or a bare ESC.
      valid &&= byte < 0x80 && byte !== ESC;
      text += byte < 0x80 || (g1 ?? spare)?.escape[0] === "-" ? String.fromCharCode(byte) : REPLACEMENT;
    } else {
      const element = byte < 0x80 ? g0 : (g1 ?? spare);
      const paired = element?.width === 2 && isPair(byte, bytes[at]);
      const code = paired ? (byte << 8) | bytes[at++] : byte;
      const whole = paired || element?.width === 1 ? element : undefined;
      const char = whole?.char(code);
      valid &&= char !== undefined && (byte < 0x80 || g1 !== undefined);
      text += char ?? whole?.vendorChar?.(code) ?? REPLACEMENT;
    }
  }
  return { text, valid };
}

/** Whether both bytes are among the 94 graphic positions of the same half. */
function isPair(first: number, second: number | undefined): boolean {
  const graphic = (byte: number): boolean => (byte & 0x7f) > 0x20 && (byte & 0x7f) < 0x7f;
  return second !== undefined && (first ^ second) < 0x80 && graphic(first) && graphic(second);
}

/** The code element that the bytes after an ESC designate, if they are a designation. */
function designation(bytes: Uint8Array, at: number): CodeElement | undefined {
  const sequence = /^(\$[()-]?|[()-])[@-~]/.exec(String.fromCharCode(...bytes.subarray(at, at + 3)))?.[0];
  if (!sequence) return undefined;
  const all = codeElements();
  const known = Object.values(all).find((element) => element.escape === sequence);
  if (known) return known;
  // The 1978 edition of JIS X 0208, and the long form of its escape sequence.
  if (sequence === "$@" || sequence === "$(B") return { ...all[87], escape: sequence };
  // Text in a set that is not known must not be read in the set before it.
  const slot = /^\$?[)-]/.test(sequence) ? 1 : 0;
  return { escape: sequence, slot, width: sequence[0] === "$" ? 2 : 1, char: () => undefined };
}
