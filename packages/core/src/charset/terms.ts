// The defined terms of Specific Character Set (PS3.3 C.12.1.1.2), and what people write in their place.

/** What the values of the attribute mean. */
export interface Terms {
  /** The terms in their defined spelling. One that is not recognized stands as it was written. */
  terms: string[];
  /** The sets that were recognized, in order: ISO-IR numbers, "GBK" or "GB18030". */
  sets: string[];
  status: "ok" | "misspelled" | "unknown";
}

const SINGLE_BYTE = ["100", "101", "109", "110", "144", "127", "126", "138", "148", "203", "13", "166"];
const MULTI_BYTE = ["87", "159", "149", "58"];
/** These allow no code extensions. */
const STAND_ALONE = ["192", "GBK", "GB18030"];

/** Other names, in capitals and without punctuation or a leading "ISO". */
const ALIASES: Record<string, RegExp> = {
  6: /^(|(US)?ASCII|646)$/,
  192: /^UTF8$/,
  100: /^(88591|LATIN1)$/,
  101: /^(88592|LATIN2)$/,
  109: /^(88593|LATIN3)$/,
  110: /^(88594|LATIN4)$/,
  144: /^88595$/,
  127: /^88596$/,
  126: /^88597$/,
  138: /^88598$/,
  148: /^(88599|LATIN5)$/,
  203: /^(885915|LATIN9)$/,
  166: /^(885911|TIS620)$/,
  13: /^((2022)?IR14|JISX0201)$/,
  87: /^(2022JP|JISX0208)$/,
  159: /^JISX0212$/,
  149: /^(EUCKR|KSX1001)$/,
  58: /^(2022)?GB2312$/,
  GBK: /^(2022)?(IR)?GBK$/,
  GB18030: /^(2022)?(IR)?(GB)?18030$/,
};

/** Works out which sets the values name. */
export function readTerms(values: readonly string[]): Terms {
  const written = values.map((value) => value.replaceAll("\0", " ").trim());
  const named = written.map(setOf);
  const others = [...new Set(named)].filter((set) => set !== "6");
  const alone = others[0] !== undefined && STAND_ALONE.includes(others[0]);
  // A stand-alone set after another set contradicts it, and there is no telling which is meant.
  const usable = named.map((set) => (!alone && set !== undefined && STAND_ALONE.includes(set) ? undefined : set));
  const sets = alone ? [others[0] as string] : [...new Set(usable)].filter((set) => set !== undefined);
  if (usable.includes(undefined)) return { terms: written, sets, status: "unknown" };

  const extended = sets.length > 1 || MULTI_BYTE.includes(sets[0]) || written[0]?.includes("2022");
  const spell = (set: string): string => {
    if (STAND_ALONE.includes(set)) return set === "192" ? "ISO_IR 192" : set;
    return extended ? `ISO 2022 IR ${set}` : `ISO_IR ${set}`;
  };
  const isDefault = (term: string): boolean => term === "" || term === "ISO 2022 IR 6";
  const isSpelledRight = (term: string, i: number): boolean => term === spell(sets[i]) && term !== "ISO_IR 6";
  const hasRepeats = written.length > Math.max(sets.length, 1);
  const isAccepted = (term: string, i: number): boolean => isSpelledRight(term, i) || (i === 0 && isDefault(term));
  const correct = !hasRepeats && written.every(isAccepted);
  // An empty first value stands for ISO 2022 IR 6, which on its own is the default repertoire.
  const terms = others.length === 0 ? [] : sets.map((set, i) => (i === 0 && set === "6" ? "" : spell(set)));
  return { terms, sets, status: correct ? "ok" : "misspelled" };
}

function setOf(term: string): string | undefined {
  const name = term.toUpperCase().replace(/[\s_.:-]/g, "");
  if (name === "ISO") return undefined;
  const bare = name.replace(/^[I1]S[O0]/, "");
  const number = /^(?:2022)?(?:IR)?0*(\d+)$/.exec(bare)?.[1] ?? "";
  if (["6", "192", ...SINGLE_BYTE, ...MULTI_BYTE].includes(number)) return number;
  return Object.keys(ALIASES).find((set) => ALIASES[set].test(bare));
}
