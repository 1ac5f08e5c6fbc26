// The names of NIfTI files in an output folder.
import { dirname, join } from "node:path";
import type { Found } from "./survey.ts";

/** In characters, each of which may take four of a name's 255 bytes. */
const LONGEST_PART = 24;

/** Text from a file as a part of a name: letters, digits and hyphens. */
export function namePart(text: string): string {
  const words = text.normalize("NFC").match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
  return [...words.join("-")].slice(0, LONGEST_PART).join("").replace(/-$/, "");
}

/** Eight hex digits from a UID (FNV-1a). */
function digestOf(uid: string): string {
  const hash = [...uid].reduce((sum, character) => Math.imul(sum ^ character.charCodeAt(0), 0x01000193), 0x811c9dc5);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

/**
 * A path under the output folder, with no extension: the input's own folder, then the series' number, modality and
 * description. The digest of a UID keeps series apart whatever else is converted with them, so a run can be resumed.
 */
export function stemOf({ entry, series }: Found, uid: string): string {
  return join(dirname(entry.relative), [...series.map(namePart), digestOf(uid)].filter(Boolean).join("_"));
}
