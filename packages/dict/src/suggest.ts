import { closestWord } from "@x/dicom-io/internal/errors";
import { keywords } from "./elements.ts";

/** The keyword that `text` is most likely a slip for, or `undefined` if none is close. Case and punctuation are free. */
export function suggestKeyword(text: string): string | undefined {
  return closestWord(text, keywords());
}
