// The actions of the Basic Application Level Confidentiality Profile and its options (PS3.15 Table E.1-1).
import { arrayConstant, assertUnique, type GeneratedFile, readTable } from "./generator.ts";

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
] as const;

function line(row: Row): string {
  const tag = /^\(([0-9A-F]{3}[02468ACE]),([0-9A-F]{4})\)$/.exec(row.tag);
  if (!tag) throw new Error(`the profile's row ${row.tag} is not one standard tag; add a rule for it to deid`);
  if (!ACTIONS.includes(row.basicProfile)) throw new Error(`the action ${row.basicProfile} of ${row.tag} is unknown`);
  const letters = OPTIONS.map(([column, mark, letter]) => (row[column] === mark ? letter : "")).join("");
  return `[0x${(tag[1] + tag[2]).toLowerCase()}, "${row.basicProfile}", "${letters}"]`;
}

/** Generates deid's table. */
export function generateConfidentiality(folder: string): GeneratedFile[] {
  const rows = readTable<Row>(folder, "confidentiality_profile_attributes.json");
  const tags = rows.map(({ tag }) => tag);
  assertUnique("profile's tag", tags);
  const lines = rows.filter((row) => !(WHOLE_GROUPS.includes(row.tag) && row.basicProfile === "X")).map(line);
  const codes = ACTIONS.map((action) => `"${action}"`).join(" | ");
  const types = `
/** An action code of PS3.15 Table E.1-1a. */
export type ActionCode = ${codes};

/** A tag, its action, and its options: Uids, Device, Institution, Patient characteristics, Full or Modified dates. */
export type ProfileRow = readonly [tag: number, action: ActionCode, options: string];
`;
  const table = arrayConstant(
    "PS3.15 Table E.1-1, less the rows for whole groups.",
    "PROFILE",
    "ProfileRow",
    lines.sort(),
  );
  return [{ path: "packages/deid/src/generated/profile.ts", text: types + table }];
}
