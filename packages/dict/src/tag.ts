// Tags as numbers and as text.
import { keywords, lookupKeyword } from "./elements.ts";

let byLowerCase: Map<string, string> | undefined;

/** A tag as the standard prints it: `(7FE0,0010)`. */
export function formatTag(tag: number): string {
  const digits = (tag >>> 0).toString(16).toUpperCase().padStart(8, "0");
  return `(${digits.slice(0, 4)},${digits.slice(4)})`;
}

/**
 * Reads a tag as people type it: `00100010`, `0010,0010`, `(0010, 0010)`, `0010 0010`, `0x00100010`, `x00100010`,
 * `(0x10,0x10)`, or a keyword in any case, with or without spaces. Digits are always hexadecimal.
 */
export function parseTag(text: string): number | undefined {
  const trimmed = text.trim();
  const bare = trimmed.startsWith("(") && trimmed.endsWith(")") ? trimmed.slice(1, -1).trim() : trimmed;
  const match =
    /^(?:0?x)?([\da-f]{4})\s*([\da-f]{4})$/i.exec(bare) ??
    /^(?:0?x)?([\da-f]{1,4})\s*[,|:]\s*(?:0?x)?([\da-f]{1,4})$/i.exec(bare);
  if (match) return Number.parseInt(match[1] + match[2].padStart(4, "0"), 16);

  const exact = lookupKeyword(trimmed);
  if (exact) return exact.tag;
  byLowerCase ??= new Map(keywords().map((keyword) => [keyword.toLowerCase(), keyword]));
  return lookupKeyword(byLowerCase.get(trimmed.replace(/\s/g, "").toLowerCase()) ?? "")?.tag;
}

/** Whether a tag's group is odd, and so not the standard's to define (PS3.5 7.8). */
export function isPrivateTag(tag: number): boolean {
  return (tag & 0x10000) !== 0;
}
