// The actions of the Basic Application Level Confidentiality Profile and its options (PS3.15 Table E.1-1), and the
// private attributes that are known to be safe (Table E.3.10-1).
import { arrayConstant, assertUnique, type GeneratedFile, quote, readTable } from "./generator.ts";

type Row = { tag: string; name: string; basicProfile: string } & Record<string, string | undefined>;

const ACTIONS = ["D", "U", "X", "Z", "X/D", "X/Z", "X/Z/D", "X/Z/U*", "Z/D"];

/** The rows that stand for many tags. deid removes the whole of these groups, so it needs no row for them. */
const WHOLE_GROUPS = ["(50XX,XXXX)", "(60XX,3000)", "(60XX,4000)", "(GGGG,EEEE) WHERE GGGG IS ODD"];

/** Each option's column, the mark that it acts on, and its letter in the output. */
const OPTIONS = [
  ["rtnUIDsOpt", "K", "u"],
  ["rtnDevIdOpt", "K", "d"],
  ["rtnInstIdOpt", "K", "i"],
  ["rtnPatCharsOpt", "K", "p"],
  ["rtnLongFullDatesOpt", "K", "f"],
  ["rtnLongModifDatesOpt", "C", "m"],
  ["cleanDescOpt", "C", "c"],
  ["cleanStructContOpt", "C", "s"],
  ["cleanGraphOpt", "C", "g"],
] as const;

function line(row: Row): string {
  const tag = /^\(([0-9A-F]{3}[02468ACE]),([0-9A-F]{4})\)$/.exec(row.tag);
  if (!tag) throw new Error(`the profile's row ${row.tag} is not one standard tag; add a rule for it to deid`);
  if (!ACTIONS.includes(row.basicProfile)) throw new Error(`the action ${row.basicProfile} of ${row.tag} is unknown`);
  const letters = OPTIONS.map(([column, mark, letter]) => (row[column] === mark ? letter : "")).join("");
  return `[0x${(tag[1] + tag[2]).toLowerCase()}, "${row.basicProfile}", "${letters}"]`;
}

function profile(folder: string): GeneratedFile {
  const rows = readTable<Row>(folder, "confidentiality_profile_attributes.json");
  const tags = rows.map(({ tag }) => tag);
  assertUnique("profile's tag", tags);
  const lines = rows.filter((row) => !(WHOLE_GROUPS.includes(row.tag) && row.basicProfile === "X")).map(line);
  const codes = ACTIONS.map((action) => `"${action}"`).join(" | ");
  const types = `
/** An action code of PS3.15 Table E.1-1a. */
export type ActionCode = ${codes};

/**
 * A tag, its action, and a letter for each option that lifts the action. Retained: u UIDs, d device, i institution,
 * p patient characteristics, f full dates, m modified dates. Cleaned: c descriptors, s structured content, g graphics.
 */
export type ProfileRow = readonly [tag: number, action: ActionCode, options: string];
`;
  const table = arrayConstant(
    "PS3.15 Table E.1-1, less the rows for whole groups.",
    "PROFILE",
    "ProfileRow",
    lines.sort(),
  );
  return { path: "packages/deid/src/generated/profile.ts", text: types + table };
}

type SafeRow = { tag: string; creator: string; vr: string };

function safeLine({ tag, creator, vr }: SafeRow): string {
  const parts = /^\(([0-9A-F]{3}[13579BDF]),xx([0-9A-F]{2})\)$/i.exec(tag);
  if (!parts) throw new Error(`the safe private attribute ${tag} is not one element of an odd group`);
  return `[${quote(creator)}, 0x${parts[1].toLowerCase()}, 0x${parts[2].toLowerCase()}, ${quote(vr || "UN")}]`;
}

function safePrivate(folder: string): GeneratedFile {
  const rows = readTable<SafeRow>(folder, "safe_private_attributes.json");
  const keys = rows.map(({ creator, tag }) => `${creator} ${tag}`);
  assertUnique("safe private attribute", keys);
  const types = `
import type { VR } from "@x/dicom-core";

/** A private element: its creator, group, low byte and VR. */
export type SafeRow = readonly [creator: string, group: number, element: number, vr: VR];
`;
  const table = arrayConstant("PS3.15 Table E.3.10-1.", "SAFE_PRIVATE", "SafeRow", rows.map(safeLine).sort());
  return { path: "packages/deid/src/generated/safe-private.ts", text: types + table };
}

/** Generates deid's tables. */
export function generateConfidentiality(folder: string): GeneratedFile[] {
  return [profile(folder), safePrivate(folder)];
}
