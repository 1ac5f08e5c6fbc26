// One component group of a name (PS3.5 6.2.1). Messages never quote the name, as they end up in logs.
import { CodedError } from "@x/dicom-io/internal/errors";

/** The five components of one group. One that is absent is empty. */
export interface NameComponents {
  readonly familyName: string;
  readonly givenName: string;
  readonly middleName: string;
  /** Such as "Dr.". */
  readonly namePrefix: string;
  /** Such as "Jr.". */
  readonly nameSuffix: string;
}

const COMPONENTS = ["familyName", "givenName", "middleName", "namePrefix", "nameSuffix"] as const;
const MAX_LENGTH = 64;

// Hangul, kana and Han, whose names are written family name first.
const EAST_ASIAN = /[\u1100-\u11ff\u3040-\u9fff\uac00-\ud7ff\uf900-\ufaff\uff66-\uffdc\u{20000}-\u{3ffff}]/u;

/** The error for a name that breaks the rules of PN. */
export function invalid(message: string): CodedError {
  return new CodedError("INVALID_VALUE", message);
}

/** Refuses anything but an object with these keys, as a misspelled key would drop part of a name unseen. */
export function checkKeys(value: object, keys: readonly string[], what: string): void {
  const isRecord = typeof value === "object" && value !== null && !Array.isArray(value);
  if (isRecord && Object.keys(value).every((key) => keys.includes(key))) return;
  throw invalid(`${what} must be an object with no keys but ${keys.join(", ")}.`);
}

/** The components in the text of one group, without the spaces around them. */
export function parseGroup(text: string, group: string): NameComponents {
  const parts = text.split("^");
  if (parts.length > COMPONENTS.length) {
    throw invalid(
      `The name's ${group} group has ${parts.length} components. Expected at most 5: family^given^middle^prefix^suffix.`,
    );
  }
  // Only the ASCII space is padding: an ideographic one is part of the name.
  const [familyName, givenName = "", middleName = "", namePrefix = "", nameSuffix = ""] = parts.map((part) =>
    trimEnd(part, " ").replace(/^ +/, ""),
  );
  return Object.freeze({ familyName, givenName, middleName, namePrefix, nameSuffix });
}

/** The text of a new group, with no trailing separators. */
export function formatGroup(components: Partial<NameComponents>, group: string): string {
  checkKeys(components, COMPONENTS, `The name's ${group} group`);
  const parts = COMPONENTS.map((name) => {
    const part = components[name] ?? "";
    if (typeof part === "string" && !/[\^=\\\p{Cc}]/u.test(part)) return part.trim();
    throw invalid(`The ${group} ${name} must be text with no ^, =, \\ or control character.`);
  });
  const text = trimEnd(parts.join("^"), "^");
  const { length } = [...text];
  if (length > MAX_LENGTH) {
    throw invalid(`The name's ${group} group has ${length} characters. Shorten it to ${MAX_LENGTH}.`);
  }
  return text;
}

/** Whether two groups have the same components, once each is put through `fold`. */
export function sameGroup(a: NameComponents, b: NameComponents, fold: (text: string) => string): boolean {
  return COMPONENTS.every((name) => fold(a[name]) === fold(b[name]));
}

/** A group as people write it, on one line. */
export function displayGroup({ familyName, givenName, middleName, namePrefix, nameSuffix }: NameComponents): string {
  const line = (...words: string[]): string =>
    words
      .join(" ")
      .replace(/[ \p{Cc}]+/gu, " ")
      .trim();
  if (EAST_ASIAN.test(familyName)) return line(namePrefix, familyName, givenName, middleName, nameSuffix);
  return [line(namePrefix, givenName, middleName, familyName), line(nameSuffix)].filter(Boolean).join(", ");
}

/** The text without any of `characters` at its end. A regular expression would take quadratic time. */
export function trimEnd(text: string, characters: string): string {
  let end = text.length;
  while (end > 0 && characters.includes(text[end - 1])) end--;
  return text.slice(0, end);
}
