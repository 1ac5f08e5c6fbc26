import { lookupKeyword, lookupTag } from "./elements.ts";
import { NAMES } from "./generated/names.ts";
import { spellOut } from "./spell-out.ts";

let names: Map<string, string> | undefined;

/** The standard's name for a tag, such as "Patient's Name". */
export function tagName(tag: number): string | undefined {
  const keyword = lookupTag(tag)?.keyword;
  if (!keyword) return undefined;
  names ??= new Map(NAMES.map((row) => [row.slice(0, row.indexOf(" ")), row.slice(row.indexOf(" ") + 1)]));
  // The name of a repeating element is stored under its first tag.
  return names.get((lookupKeyword(keyword)?.tag ?? tag).toString(36)) ?? spellOut(keyword);
}
