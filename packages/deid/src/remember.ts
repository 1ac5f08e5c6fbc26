// The files of a study share most of their values, so work on a value is done once.

const MOST_REMEMBERED = 4096;
const LONGEST_REMEMBERED = 256;

/** A function that remembers its recent results for short texts. */
export function remembering<T>(compute: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    let result = known.get(text);
    if (result === undefined) {
      result = compute(text);
      if (known.size === MOST_REMEMBERED) known.clear();
      if (text.length <= LONGEST_REMEMBERED) known.set(text, result);
    }
    return result;
  };
}
