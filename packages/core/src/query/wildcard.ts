// Wild card matching (PS3.4 C.2.2.2.4) by the Shift-And method: one bit for each place in the pattern that the text
// could have reached. The text is read once and never gone back over, whatever the pattern.

/** The most characters in a pattern with wild cards. It bounds the work for one character of text. */
export const LONGEST_PATTERN = 1024;

/** Whether text has a "*" or a "?". */
export function hasWildcard(pattern: string): boolean {
  return /[*?]/.test(pattern);
}

/** A test of whole texts, in which "*" stands for any run of code points and "?" for one. */
export function compileWildcard(pattern: string): (text: string) => boolean {
  if (!hasWildcard(pattern)) return (text) => text === pattern;
  const characters = [...pattern];
  const last = characters.filter((character) => character !== "*").length;
  const words = (last >>> 5) + 1;
  const mark = (bits: Int32Array, place: number): void => {
    bits[place >>> 5] |= 1 << place;
  };
  // The places that a star lets the text stay in, that any character leads to, and that a given one leads to.
  const stays = new Int32Array(words);
  const byAny = new Int32Array(words);
  const byCode = new Map<number, Int32Array>();
  let place = 0;
  for (const character of characters) {
    if (character === "*") mark(stays, place);
    else if (character === "?") mark(byAny, ++place);
    else {
      const code = character.codePointAt(0) as number;
      const bits = byCode.get(code) ?? new Int32Array(words);
      byCode.set(code, bits);
      mark(bits, ++place);
    }
  }

  const reached = new Int32Array(words);
  return (text) => {
    reached.fill(0)[0] = 1;
    for (let at = 0; at < text.length; at++) {
      const code = text.codePointAt(at) as number;
      if (code > 0xffff) at++;
      const leads = byCode.get(code) ?? byAny;
      let alive = 0;
      for (let word = 0, carry = 0; word < words; word++) {
        const before = reached[word];
        reached[word] = (((before << 1) | carry) & (leads[word] | byAny[word])) | (before & stays[word]);
        carry = before >>> 31;
        alive |= reached[word];
      }
      if (alive === 0) return false;
    }
    return (reached[last >>> 5] & (1 << last)) !== 0;
  };
}
