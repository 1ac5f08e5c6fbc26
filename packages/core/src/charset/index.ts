// Specific Character Set (PS3.3 C.12.1.1.2, PS3.5 6.1): from its terms to a decoder.
import { asciiAt } from "../values/text.ts";
import { decoderOf, decodeStrictly } from "./decoders.ts";
import { type CodeElement, codeElements } from "./elements.ts";
import { type Decoded, decodeIso2022, isDelimiter, type Repertoire } from "./iso2022.ts";
import { readTerms, type Terms } from "./terms.ts";

/** The character set of a data set. */
export interface Charset extends Repertoire {
  /** The terms in their defined spelling; as they were written if one is unknown. */
  readonly terms: readonly string[];
  /** Whether the terms were as the standard defines them, recognizable, or not. */
  readonly status: "ok" | "misspelled" | "unknown";
  /** Whether a value whose bytes are all under 0x80, with no ESC, is ASCII. */
  readonly asciiSafe: boolean;
  /**
   * How characters become bytes. "iso-2022" covers every set made of `elements`, with or without escapes. "other" is
   * a set that the standard has no term for, which only `forceCharset` can name.
   */
  readonly scheme: "iso-2022" | "utf-8" | "gbk" | "gb18030" | "other";
  /** The whole value, with "\\" between values and its padding kept. What cannot be decoded is U+FFFD. */
  decode(bytes: Uint8Array, vr: string): string;
  /** Whether every byte is legal in this set. */
  isValid(bytes: Uint8Array, vr: string): boolean;
  /** Whether an ASCII character ends the reach of escape sequences in a value of this VR. */
  isDelimiter(code: number, vr: string): boolean;
}

const ESC = 0x1b;
const MOST_CACHED = 256;
/** Specific Character Set does not apply to these (PS3.5 6.1.2.3), so their 0x7E is always a tilde. */
const DEFAULT_REPERTOIRE_VRS = ["AE", "AS", "CS", "DA", "DS", "DT", "IS", "TM", "UI", "UR"];
const SCHEMES: Record<string, Charset["scheme"]> = { 192: "utf-8", GBK: "gbk", GB18030: "gb18030" };

const bySpelling = /* @__PURE__ */ new Map<string, Charset>();
const byMeaning = /* @__PURE__ */ new Map<string, Charset>();

/**
 * The character set that the values of Specific Character Set name; `[]` is the default repertoire.
 * Terms of the same meaning and status give the same object. It never throws: see `status`.
 */
export function charsetOf(terms: readonly string[]): Charset {
  const spelling = terms.length === 1 ? terms[0] : terms.join("\\");
  let charset = bySpelling.get(spelling);
  if (!charset) {
    const read = readTerms(spelling.split("\\"));
    const meaning = `${read.status} ${read.terms.join("\\")}`;
    charset = byMeaning.get(meaning) ?? create(read);
    // Files can hold any text here, so neither the number nor the size of the keys may be unbounded.
    if (spelling.length > 1024) return charset;
    if (bySpelling.size >= MOST_CACHED) bySpelling.clear();
    bySpelling.set(spelling, charset);
    if (read.status !== "unknown" && byMeaning.size < 4 * MOST_CACHED) byMeaning.set(meaning, charset);
  }
  return charset;
}

function create({ terms, sets, status }: Terms): Charset {
  const scheme = SCHEMES[sets[0]] ?? "iso-2022";
  const repertoire = repertoireOf(scheme === "iso-2022" ? sets : []);
  const asciiSafe = repertoire.initial[0].escape === "(B";
  const undeclared = scheme === "iso-2022" && sets.every((set) => set === "6");
  const spare = undeclared ? codeElements()[100] : repertoire.elements.find((element) => element.slot === 1);
  const label = scheme === "utf-8" ? scheme : "gb18030";
  const latin1First = repertoire.initial[1] === codeElements()[100];
  // What writers put in a value that is not legal: UTF-8 with no label, and Shift JIS labelled as JIS X 0201.
  const likely = undeclared ? "utf-8" : sets[0] === "13" ? "shift_jis" : undefined;

  function read(bytes: Uint8Array, vr: string): Decoded {
    const decoded = decodeIso2022(bytes, vr, repertoire, spare);
    const guess = !decoded.valid && likely && !bytes.includes(ESC) ? decodeStrictly(likely, bytes) : undefined;
    return guess === undefined ? decoded : { text: guess, valid: false };
  }

  return {
    ...repertoire,
    terms: Object.freeze(terms),
    status,
    asciiSafe,
    scheme,
    isDelimiter,
    decode(bytes: Uint8Array, vr: string): string {
      const ascii = asciiSafe || DEFAULT_REPERTOIRE_VRS.includes(vr);
      // Not TextDecoder, whose "latin1" is Windows-1252, and not the same in every version of Node.
      if (latin1First ? !bytes.includes(ESC) : ascii && isAscii(bytes)) return asciiAt(bytes, 0, bytes.length);
      return scheme === "iso-2022" ? read(bytes, vr).text : decoderOf(label).decode(bytes);
    },
    isValid(bytes: Uint8Array, vr: string): boolean {
      if (isAscii(bytes)) return true;
      if (status === "unknown") return false;
      if (scheme === "iso-2022") return read(bytes, vr).valid;
      // These sets allow no code extensions (PS3.3 C.12.1.1.2), so a designation belongs to text in another.
      if (bytes.includes(ESC) && hasDesignation(bytes)) return false;
      return decodeStrictly(label, bytes) !== undefined && (scheme !== "gbk" || isTwoByte(bytes));
    },
  };
}

function repertoireOf(sets: readonly string[]): Repertoire {
  const all = codeElements();
  // JIS X 0201 is two code elements; each other single-byte set goes with ASCII.
  const elementsOf = (set: string): CodeElement[] => (set === "13" ? [all[14], all[13]] : [all[set]]);
  const g0 = sets[0] === "13" ? all[14] : all[6];
  const g1 = all[sets[0]]?.slot === 1 ? all[sets[0]] : undefined;
  return { initial: [g0, g1], elements: [...new Set([g0, ...sets.flatMap(elementsOf)])] };
}

function hasDesignation(bytes: Uint8Array): boolean {
  return bytes.some((byte, i) => byte === ESC && "$()-".includes(String.fromCharCode(bytes[i + 1])));
}

function isAscii(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] > 0x7f || bytes[i] === ESC) return false;
  return true;
}

/** Whether legal GB18030 has none of the four-byte codes that GBK lacks. */
function isTwoByte(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] > 0x80 && bytes[++i] < 0x40) return false;
  return true;
}
