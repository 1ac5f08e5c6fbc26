import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { el, encode, part10, raw } from "../../../../tests/support/build.ts";
import { ANNEX_EXAMPLES, EXTENSION_TERMS, PLAIN_TERMS } from "../../../../tests/support/charset-examples.ts";
import { mutateBytes, splice } from "../mutate/bytes.ts";
import { mutateText } from "../mutate/text.ts";
import type { Random } from "../random.ts";
import { attempt, ensureSame, must } from "../rules.ts";
import type { Target, TargetFactory } from "../target.ts";

const ELEMENTS = [
  [0x00100010, "PN"],
  [0x00100020, "LO"],
  [0x00104000, "LT"],
] as const;
const ESCAPES = ["", "$", "$(", "(B", "(J", ")I", "$B", "$(D", "$)C", "$)A", "-A", "-F", "-T", "-b", "%G"];
const TOKENS = [
  ...ESCAPES.map((rest) => `\x1b${rest}`),
  ...["\\", "^", "=", "~", " ", "\0", "\r\n", "\x0e", "\x80", "\xa0", "\xff", "\x81\x5c", "\x81\x30\x81\x30"],
  ...["\x90\x30\x81\x30", "\xef\xbb\xbf", "\xed\xa0\x80", "\xf0\x9f\x98\x80", "\xc0\x80"],
].map(raw);

function make(random: Random): Uint8Array {
  const seed = random.pick(ANNEX_EXAMPLES);
  const terms = random.pick([
    () => seed.terms.join("\\"),
    () => random.pick(PLAIN_TERMS),
    () => random.repeat(random.pick(["", ...EXTENSION_TERMS]), (list) => `${list}\\${random.pick(EXTENSION_TERMS)}`),
    () => mutateText(seed.terms.join("\\"), random),
  ])();
  const bytes = random.repeat<Uint8Array>(seed.bytes, (old) =>
    random.oneIn(2) ? mutateBytes(old, random) : splice(old, random.below(old.length), 0, random.pick(TOKENS)),
  );
  const [tag, vr] = random.pick(ELEMENTS);
  return part10([el(0x00080005, "CS", terms), el(tag, vr, encode([bytes, raw(bytes.length % 2 ? " " : "")]))]);
}

/** Damaged text in every character set. Text that was read without a warning is the same after any writing. */
export const charset: TargetFactory = (): Target<Uint8Array> => ({
  make,
  check(bytes, random) {
    const file = parse(bytes);
    const element = [...file].at(-1);
    const values = must("decoding", () => element?.values as string[]);
    must("toJSON", () => file.toJSON());
    const sound = !file.warnings.some(({ code }) => code === "INVALID_TEXT" || code === "UNKNOWN_CHARSET");
    const utf8 = random.oneIn(2);
    if (!element || (!utf8 && !attempt(() => file.set(element.tag, values, { check: false })))) return false;
    const written = write(file, { utf8 });
    const again = must("reading what was written", () => parse(written).element(element.tag)?.values ?? []);
    if (sound) ensureSame(again, values, utf8 ? "text survives a move to UTF-8" : "text survives being encoded anew");
    return sound;
  },
});
