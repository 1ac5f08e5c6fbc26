// The code elements of PS3.3 C.12.1.1.2. Their characters come from TextDecoder, whose tables are
// vendors' supersets that differ between Node and browsers, so each is cut back to its standard here.
import { decoderOf } from "./decoders.ts";

/** One graphic character set of ISO 2022. */
export interface CodeElement {
  /** The bytes after ESC that designate it, as text. */
  readonly escape: string;
  /** 0 for G0, whose bytes are under 0x80; 1 for G1, whose bytes are 0xA0 and over. */
  readonly slot: 0 | 1;
  /** Bytes to a character. */
  readonly width: 1 | 2;
  /** The character of a code, given as its bytes stand in a file, first byte highest. */
  char(code: number): string | undefined;
  /** The character of a code that is not in the standard, but that vendors agree on. */
  vendorChar?(code: number): string | undefined;
}

type Lookup = (code: number) => string | undefined;

let elements: Record<string, CodeElement> | undefined;

/** The code elements, by ISO-IR number. */
export function codeElements(): Record<string, CodeElement> {
  elements ??= {
    6: { escape: "(B", slot: 0, width: 1, char: (code) => String.fromCharCode(code) },
    14: { escape: "(J", slot: 0, width: 1, char: romaji },
    13: { escape: ")I", slot: 1, width: 1, char: katakana },
    100: { escape: "-A", slot: 1, width: 1, char: (code) => String.fromCharCode(code) },
    101: upperHalf("-B", "iso-8859-2"),
    109: upperHalf("-C", "iso-8859-3"),
    110: upperHalf("-D", "iso-8859-4"),
    144: upperHalf("-L", "iso-8859-5"),
    127: upperHalf("-G", "iso-8859-6"),
    126: upperHalf("-F", "iso-8859-7"),
    138: upperHalf("-H", "iso-8859-8"),
    148: upperHalf("-M", "iso-8859-9"),
    203: upperHalf("-b", "iso-8859-15"),
    166: upperHalf("-T", "windows-874"),
    87: { escape: "$B", slot: 0, width: 2, char: remembered(jisX0208), vendorChar: remembered(eucJp) },
    159: { escape: "$(D", slot: 0, width: 2, char: remembered(jisX0212) },
    149: { escape: "$)C", slot: 1, width: 2, char: remembered(ksX1001) },
    58: { escape: "$)A", slot: 1, width: 2, char: remembered(gb2312), vendorChar: remembered(gbk) },
  };
  return elements;
}

/** The one character that these bytes stand for. Private-use characters mark gaps in a table. */
function lookUp(label: string, ...bytes: number[]): string | undefined {
  const text = decoderOf(label).decode(new Uint8Array(bytes));
  return text.length === 1 && !/[\ue000-\uf8ff\ufffd]/.test(text) ? text : undefined;
}

function remembered(lookup: Lookup): Lookup {
  const known = new Map<number, string | undefined>();
  return (code) => {
    if (!known.has(code)) known.set(code, lookup(code));
    return known.get(code);
  };
}

function upperHalf(sequence: string, label: string): CodeElement {
  return { escape: sequence, slot: 1, width: 1, char: remembered((code) => lookUp(label, code)) };
}

function romaji(code: number): string {
  return code === 0x5c ? "\u00a5" : code === 0x7e ? "\u203e" : String.fromCharCode(code);
}

/** The half-width katakana of JIS X 0201, by their codes in G1. */
export function katakana(code: number): string | undefined {
  return code >= 0xa1 && code <= 0xdf ? String.fromCharCode(0xff61 + code - 0xa1) : undefined;
}

function eucJp(code: number): string | undefined {
  return lookUp("euc-jp", (code >> 8) | 0x80, (code & 0xff) | 0x80);
}

/** Where TextDecoder follows Windows and not JIS X 0208: the code, and the standard's character. */
const JIS_X_0208 = [
  [0x2141, "\u301c"],
  [0x2142, "\u2016"],
  [0x215d, "\u2212"],
  [0x2171, "\u00a2"],
  [0x2172, "\u00a3"],
  [0x224c, "\u00ac"],
] as const;

function jisX0208(code: number): string | undefined {
  const row = (code >> 8) - 0x20;
  return row === 13 || row > 84 ? undefined : (JIS_X_0208.find(([own]) => own === code)?.[1] ?? eucJp(code));
}

function jisX0212(code: number): string | undefined {
  const row = (code >> 8) - 0x20;
  return row > 77 ? undefined : lookUp("euc-jp", 0x8f, (code >> 8) | 0x80, (code & 0xff) | 0x80);
}

function ksX1001(code: number): string | undefined {
  // Node's table predates these two additions of 1998.
  return code === 0xa2e6 ? "\u20ac" : code === 0xa2e7 ? "\u00ae" : lookUp("euc-kr", code >> 8, code & 0xff);
}

function gbk(code: number): string | undefined {
  return lookUp("gb18030", code >> 8, code & 0xff);
}

/** The runs of codes that GBK and GB18030 added among those of GB 2312. */
const ADDED_TO_GB_2312 = [
  [0xa2a1, 0xa2b0],
  [0xa2e3, 0xa2e3],
  [0xa6d9, 0xa6fe],
  [0xa8bb, 0xa8c4],
  [0xf7ff, 0xffff],
];

function gb2312(code: number): string | undefined {
  const isAddition = ADDED_TO_GB_2312.some(([first, last]) => code >= first && code <= last);
  return isAddition ? undefined : gbk(code);
}
