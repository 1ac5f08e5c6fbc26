import type { Random } from "../random.ts";

const TOKENS = [
  ...["\\", "^", "=", ".", ",", "-", "+", ":", " ", "\0", "\r\n", "\x1b", "*", "?", "[", "]", "(", ")", "/", ".."],
  ...["0", "1", "9", "00", "13", "24", "31", "60", "99", "-1", "0.5", "1e9", "1e999", "1e-320", "NaN", "4294967296"],
  ...["T", "Z", "x", "é", "İ", "山", "٣", "😀", "\ud800", "\u202e", "__proto__", "constructor"],
];

/** Replaces, inserts, removes or repeats part of a text. A long repeat shows up a pattern that backtracks. */
export function mutateText(text: string, random: Random): string {
  const at = random.below(text.length + 1);
  const token = random.pick(TOKENS);
  const put = (added: string, removed: number): string => text.slice(0, at) + added + text.slice(at + removed);
  return random.pick([
    () => token,
    () => put(token, 0),
    () => put(token, token.length),
    () => put(String(random.below(10)), 1),
    () => put("", 1 + random.below(4)),
    () => text.slice(0, at),
    () => put((text.slice(at, at + 2) || token).repeat(random.oneIn(50) ? 20_000 : random.pick([1, 2, 40])), 0),
  ])();
}
