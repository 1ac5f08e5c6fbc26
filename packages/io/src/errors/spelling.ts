/** The word that `text` is most likely a misspelling of, or `undefined` if none is close. Case and punctuation do not count. */
export function closestWord(text: string, words: Iterable<string>): string | undefined {
  const typed = text.replace(/[^a-z\d]/gi, "").toLowerCase();
  let allowed = Math.min(3, Math.floor(typed.length / 4));
  let best: string | undefined;
  for (const word of words) {
    if (Math.abs(word.length - typed.length) > allowed) continue;
    const distance = editDistance(typed, word.toLowerCase(), allowed);
    if (distance > allowed) continue;
    best = word;
    allowed = distance - 1;
  }
  return best;
}

/** Insertions, deletions, substitutions and swaps of neighbors; `Infinity` as soon as it must exceed `limit`. */
function editDistance(a: string, b: string, limit: number): number {
  let twoBack: number[] = [];
  let previous: number[] = [];
  for (let j = 0; j <= b.length; j++) previous.push(j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const bothHavePairs = i > 1 && j > 1;
      const swapped = bothHavePairs && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replaced = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row.push(Math.min(previous[j] + 1, row[j - 1] + 1, replaced, swapped ? twoBack[j - 2] + 1 : replaced));
    }
    if (Math.min(...row) > limit) return Infinity;
    twoBack = previous;
    previous = row;
  }
  return previous[b.length];
}
