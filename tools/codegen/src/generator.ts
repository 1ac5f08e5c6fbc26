// What every generator shares: its signature, reading a table, and writing TypeScript.
import { readFileSync } from "node:fs";
import { join } from "node:path";

/** A source file to commit. `path` is relative to the repository's root. */
export interface GeneratedFile {
  path: string;
  text: string;
}

/** Turns the tables in a folder into source files, without writing them. */
export type Generator = (folder: string) => GeneratedFile[];

/** The rows of one JSON table. */
export function readTable<Row>(folder: string, name: string): Row[] {
  const path = join(folder, name);
  try {
    const rows: unknown = JSON.parse(readFileSync(path, "utf8"));
    if (!Array.isArray(rows)) throw new Error("it is not a list of rows");
    return rows;
  } catch (cause) {
    throw new Error(`cannot read the table ${path}: ${(cause as Error).message}`, { cause });
  }
}

/** Refuses a table in which a key appears twice, as one row would hide the other. */
export function assertUnique(what: string, keys: readonly string[]): void {
  const seen = new Set<string>();
  for (const key of keys) {
    if (seen.has(key)) throw new Error(`the ${what} ${key} appears twice`);
    seen.add(key);
  }
}

/** A documented array constant with one item a line, so that a new edition gives a readable diff. */
export function arrayConstant(doc: string, name: string, itemType: string, items: readonly string[]): string {
  return `\n/** ${doc} */\nexport const ${name}: readonly ${itemType}[] = [\n${items.map((item) => `  ${item},\n`).join("")}];\n`;
}

/** A string literal. */
export function quote(text: string): string {
  return JSON.stringify(text);
}
