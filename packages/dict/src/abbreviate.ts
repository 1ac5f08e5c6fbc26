// In the packed dictionary, each of the commonest words of keywords is one punctuation mark. That takes over 2 kB off
// every gzipped bundle, and a keyword can still be searched for without unpacking the table.

/** The mark at each index stands for the word at that index. None is part of a keyword, or needs an escape in a string. */
export const MARKS = "!#$%&'()*+,-./:;<=>?@[]^_{|}~";

/** A word of a keyword. */
export const WORD = /[A-Z][a-z]+/g;

/** A keyword with a mark in place of each of its words that is among `words`. */
export function abbreviate(keyword: string, words: readonly string[]): string {
  return keyword.replace(WORD, (word) => MARKS[words.indexOf(word)] ?? word);
}

/** The inverse of `abbreviate`, for one keyword or several with spaces between them. */
export function expand(text: string, words: readonly string[]): string {
  return text.replace(/[^A-Za-z\d ]/g, (mark) => words[MARKS.indexOf(mark)]);
}
