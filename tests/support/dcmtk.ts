// What DCMTK makes of a file, in a form that compares well.
import { createHash } from "node:crypto";
import { run } from "./tools.ts";

/** The DICOM JSON that dcm2json gives, or `undefined` if it refuses the file. */
export function dcm2json(path: string) {
  const { status, stdout } = run("dcm2json", ["--quiet", "--compact-code", path]);
  try {
    return status === 0 ? JSON.parse(stdout) : undefined;
  } catch {
    // It writes some malformed numbers as they stand.
    return undefined;
  }
}

const digest = (bytes: Buffer) =>
  createHash("sha1")
    .update(bytes)
    .update(Buffer.alloc(bytes.length % 2))
    .digest("hex");

/** DCMTK leaves out empty trailing parts of a name, and does not print the last digits of a float exactly. */
function tidy(value, vr: string) {
  if (vr === "FD") return Number(Number(value).toPrecision(14));
  if (vr === "FL") return Math.fround(value);
  if (vr === "PN")
    value = [value?.Alphabetic, value?.Ideographic, value?.Phonetic]
      .map((group = "") => group.replace(/[\^ ]+$/, ""))
      .join("=")
      .replace(/=+$/, "");
  return typeof value === "number" ? value + 0 : value || null;
}

/** The values of a model's standard elements by path: a count of items, a digest of bytes, or a list. */
export function standardValues(json, prefix = "", found: Record<string, unknown> = {}) {
  for (const [tag, { vr, Value = [], InlineBinary }] of Object.entries<Record<string, never>>(json)) {
    // JSON is in UTF-8, so DCMTK replaces the character set.
    if (/^...[13579BDF]|0000$|^00080005/.test(tag)) continue;
    if (vr === "SQ") Value.forEach((item, i) => void standardValues(item ?? {}, `${prefix}${tag}[${i}].`, found));
    // LUT Data may be US or OW.
    const bytes = InlineBinary
      ? Buffer.from(InlineBinary, "base64")
      : tag === "00283006" && Value.length > 0 && Buffer.from(Uint16Array.from(Value).buffer);
    const values = vr === "SQ" ? Value.length : Value.map((value) => tidy(value, vr));
    found[prefix + tag] = bytes ? digest(bytes) : values.length === 1 && values[0] === null ? [] : values;
  }
  return found;
}
