// Finds the patient's own identifiers in text that the profile keeps, such as a label that someone typed a name into.
import type { Dataset } from "@x/dicom-core";
import type { Rules } from "./rules.ts";
import { textIn } from "./text.ts";

const PATIENT_NAME = 0x00100010;
/** Patient ID, Accession Number, Patient's Birth Date, and the UIDs of the instance, study and series. */
const IDENTIFIERS = [0x00100020, 0x00080050, 0x00100030, 0x00080018, 0x0020000d, 0x0020000e];
/** A shorter ID would turn up by chance. */
const SHORTEST_ID = 6;
const SHORTEST_NAME = 3;

/** "certain" for an ID, or a family name with its given name; "possible" for a family name, which may be a word. */
export type Echo = "certain" | "possible" | undefined;

const isLetter = (character = ""): boolean => character >= "A" && character <= "Z";
const isDigit = (character = ""): boolean => character >= "0" && character <= "9";

/** Whether `word` is in `text`, and not as part of a longer word or number. */
function hasWord(text: string, word: string): boolean {
  for (let at = text.indexOf(word); at >= 0; at = text.indexOf(word, at + 1)) {
    if (!joins(text[at - 1], word[0]) && !joins(text[at + word.length], word[word.length - 1])) return true;
  }
  return false;
}

function joins(a: string | undefined, b: string): boolean {
  return (isLetter(a) && isLetter(b)) || (isDigit(a) && isDigit(b));
}

/** A search for the identifiers of a data set, less those that the rules keep. */
export function echoFinderOf(dataset: Dataset, rules: Rules): (text: string) => Echo {
  const secretOf = (tag: number): string =>
    rules.for(tag).action === "keep" ? "" : textIn(dataset, tag).slice(0, 256).toUpperCase();
  const ids = IDENTIFIERS.map(secretOf).filter((id) => id.length >= SHORTEST_ID && /[1-9]/.test(id));
  const names = secretOf(PATIENT_NAME)
    .split("=")
    .map((group) => group.split(group.includes("^") ? "^" : /[ ,]+/, 2).map((part) => part.trim()))
    // One ideograph says as much as several letters.
    .filter(([family]) => family.length >= SHORTEST_NAME || /[\u2e80-\uffff]/.test(family));

  return (original) => {
    const text = original.toUpperCase();
    for (const id of ids) if (hasWord(text, id)) return "certain";
    let echo: Echo;
    for (const [family, given = ""] of names) {
      if (!hasWord(text, family)) continue;
      if (given !== "" && hasWord(text, given)) return "certain";
      echo = "possible";
    }
    return echo;
  };
}
