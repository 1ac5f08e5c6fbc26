// Text reduced to its letters and digits, so that "Müller-Lee", "MULLER LEE" and "mullerLee" compare as equal.

/** What lies before a character of normalized text. */
export const Before = {
  /** Another character of the same word or number. */
  SameWord: 0,
  /** The end of a word, with nothing between: "drSmith", "MRN123". */
  WordEnd: 1,
  /** Spaces or punctuation. */
  Separator: 2,
} as const;

/** Text in upper case, without accents, spaces or punctuation, and where each character came from. */
export interface Normalized {
  readonly text: string;
  /** What lies before each character. One more entry stands for the end. */
  readonly before: readonly number[];
  /** Where each character starts in the original. */
  readonly starts: readonly number[];
  /** Where each character ends in the original. */
  readonly ends: readonly number[];
}

type CharacterKind = "other" | "upper" | "lower" | "digit" | "ideograph";

/** Letters that Unicode does not take apart into a plain letter and an accent. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = { Ø: "O", Ł: "L", Đ: "D", Ð: "D", Æ: "AE", Œ: "OE", Þ: "TH" };
const UNSEEN = /[\p{M}\p{Cf}]/gu;
const NOT_LETTER_OR_DIGIT = /[^\p{L}\p{N}]/gu;
/** Scripts that are written without spaces between words. Half-width katakana have been widened by now. */
const IDEOGRAPH = /^[\u1100-\u11ff\u2e80-\ufaff]/;

/** Whether normalized text starts in Chinese, Japanese or Korean script. */
export function isIdeographic(text: string): boolean {
  return IDEOGRAPH.test(text);
}

function asciiKind(code: number): CharacterKind {
  if (code >= 0x30 && code <= 0x39) return "digit";
  if (code >= 0x41 && code <= 0x5a) return "upper";
  return code >= 0x61 && code <= 0x7a ? "lower" : "other";
}

function unicodeKind(character: string, plain: string): CharacterKind {
  if (plain === "") return "other";
  if (isIdeographic(plain)) return "ideograph";
  if (/^\p{N}/u.test(plain)) return "digit";
  return character === character.toUpperCase() ? "upper" : "lower";
}

function startsWord(previous: CharacterKind, kind: CharacterKind): boolean {
  if (kind === previous) return kind === "ideograph";
  return !(previous === "upper" && kind === "lower");
}

/** Normalizes text. */
export function normalize(original: string): Normalized {
  const before: number[] = [];
  const starts: number[] = [];
  const ends: number[] = [];
  let text = "";
  let previous: CharacterKind = "other";
  for (let start = 0, end = 0; start < original.length; start = end) {
    const code = original.codePointAt(start) as number;
    end = start + (code > 0xffff ? 2 : 1);
    let kind: CharacterKind;
    let plain: string;
    if (code < 0x80) {
      kind = asciiKind(code);
      plain = kind === "other" ? "" : String.fromCharCode(kind === "lower" ? code - 0x20 : code);
    } else {
      const character = original.slice(start, end);
      const visible = character.normalize("NFKD").toUpperCase().replace(UNSEEN, "");
      if (visible === "") {
        if (previous !== "other") ends[ends.length - 1] = end;
        continue;
      }
      plain = PLAIN_LETTERS[visible] ?? visible.replace(NOT_LETTER_OR_DIGIT, "");
      kind = unicodeKind(character, plain);
    }
    // In "DRSmith", the last capital starts a word.
    const followsCapitals = previous === "upper" && kind === "lower" && before.at(-1) === Before.SameWord;
    if (followsCapitals) before[before.length - 1] = Before.WordEnd;
    const gap = previous === "other" ? Before.Separator : startsWord(previous, kind) ? Before.WordEnd : Before.SameWord;
    for (let index = 0; index < plain.length; index++) {
      before.push(index === 0 ? gap : Before.SameWord);
      starts.push(start);
      ends.push(end);
    }
    text += plain;
    previous = kind;
  }
  before.push(Before.Separator);
  return { text, before, starts, ends };
}

/** The pieces of normalized text, cut at each word's end, or only where there were spaces or punctuation. */
export function wordsOf({ text, before }: Normalized, cutAt: number = Before.WordEnd): string[] {
  const words: string[] = [];
  for (let start = 0, end = 1; end <= text.length; end++) {
    if (before[end] < cutAt) continue;
    words.push(text.slice(start, end));
    start = end;
  }
  return words;
}

/** No ordinary word is longer, and a bound keeps a search of one endless word quick. */
const LONGEST_WORD = 32;

/** The part of a word that lies before a position in it. */
export function wordBefore({ text, before }: Normalized, at: number): string {
  let start = at;
  while (before[start] === Before.SameWord && at - start < LONGEST_WORD) start--;
  return text.slice(start, at);
}

/** The rest of a word from a position in it. */
export function wordAfter({ text, before }: Normalized, at: number): string {
  let end = at;
  while (before[end] === Before.SameWord && end - at < LONGEST_WORD) end++;
  return text.slice(at, end);
}
