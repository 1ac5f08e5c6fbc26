// The UID registry (PS3.6 Table A-1), the IODs of storage SOP classes (PS3.4 Table B.5-1), and UID constants.
import { DICOS_UID_ROWS } from "./dicos.ts";
import { arrayConstant, assertUnique, type GeneratedFile, quote, readTable } from "./generator.ts";

/** One row of the UID registry. */
export interface UIDRow {
  uid: string;
  name: string;
  keyword: string;
  type: string;
  retired: boolean;
}

const ROOT = "1.2.840.10008.";

/** The registry's rows. */
export function readUIDs(folder: string): UIDRow[] {
  const rows = readTable<UIDRow>(folder, "uids.json");
  for (const { uid, name, keyword } of rows) {
    if (!uid.startsWith(ROOT) || name.includes("|") || !/^\w*$/.test(keyword)) throw new Error(`cannot pack ${uid}`);
  }
  assertUnique(
    "UID",
    rows.map(({ uid }) => uid),
  );
  assertUnique("UID keyword", rows.map(({ keyword }) => keyword.toLowerCase()).filter(Boolean));
  return rows;
}

/** A UID without the root that all of the standard's share. */
export function withoutRoot(uid: string): string {
  return uid.slice(ROOT.length);
}

/** Generates dict's UID tables. */
export function generateUIDs(folder: string): GeneratedFile[] {
  const rows = [...readUIDs(folder), ...DICOS_UID_ROWS];
  const iods = readTable<{ id: string; ciod: string }>(folder, "sops.json");
  const unregistered = iods.find(({ id }) => !rows.some(({ uid }) => uid === id));
  if (unregistered) throw new Error(`the SOP class ${unregistered.id} is not in uids.json`);

  const types = [...new Set(rows.map(({ type }) => type))];
  const packed = rows.map(({ uid, name, keyword, type, retired }) =>
    quote([withoutRoot(uid), keyword, name, types.indexOf(type), ...(retired ? ["RET"] : [])].join("|")),
  );
  const packedIODs = iods.map(({ id, ciod }) => quote(`${withoutRoot(id)}|${ciod}`));
  const tables = [
    `\n/** What a registered UID stands for (PS3.6 Table A-1). */\nexport type UIDType =${types.map((type) => `\n  | ${quote(type)}`).join("")};\n`,
    arrayConstant("The types that rows of UIDS refer to.", "UID_TYPES", "UIDType", types.map(quote)),
    arrayConstant("UID after the root, keyword, name, index in UID_TYPES, RET if retired.", "UIDS", "string", packed),
    arrayConstant("A storage SOP class's UID after the root, and its IOD.", "IODS", "string", packedIODs),
  ];
  const constants = [
    constant("TransferSyntaxUID", "Transfer Syntax", rows),
    constant("SOPClassUID", "SOP Class", rows),
  ];
  return [
    { path: "packages/dict/src/generated/uids.ts", text: tables.join("") },
    { path: "packages/dict/src/generated/uid-constants.ts", text: constants.join("") },
  ];
}

function constant(name: string, type: string, rows: readonly UIDRow[]): string {
  // Members have no doc comments: those would stay in the built file, and be scanned at every import.
  const members = rows
    .filter((row) => row.type.endsWith(type) && row.keyword !== "")
    .map(({ keyword, uid }) => `  ${keyword}: "${uid}",\n`);
  return `\n/** Every ${type} UID of the standard, by keyword. */\nexport const ${name} = {\n${members.join("")}} as const;\n`;
}
