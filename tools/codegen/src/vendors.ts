// Vendors' private elements, as one string for each creator, so that only the creators of a file are ever unpacked.
import { type Generator, quote, readTable } from "./generator.ts";

interface Row {
  creator: string;
  tag: string;
  vr: string;
  vm: string;
  name: string;
}

/** Names that say nothing, or that their collectors marked as a guess. */
const NO_NAME = /\?|^unknown\b|^<internal|^(private|private data|internal data)$/i;

/** The group and the element's low byte, or `undefined` for a row that is no single private element. */
function keyOf({ tag }: Row): string | undefined {
  const [, group, element] = /^\(([\da-f]{3}[13579bdf]|60xx),(?:xx|[01]0)([\da-f]{2})\)$/.exec(tag.toLowerCase()) ?? [];
  return group >= "0009" ? group + element : undefined;
}

function packRow({ vr, vm, name }: Row): string {
  if (/[|\p{Cc}]/u.test(name)) throw new Error(`the private name ${quote(name)} cannot be packed`);
  // Nothing tells which of two VRs a value has.
  const oneVR = /^[A-Z]{2}$/.test(vr) ? vr : "UN";
  return `${oneVR}${vm === "1" ? "" : vm} ${NO_NAME.test(name) ? "" : name.trim()}`;
}

/** A literal in ASCII, as an engine reads a script with any other character at half the speed. */
function asciiLiteral(text: string): string {
  return quote(text).replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Generates the table of @x/dicom-dict/vendors. */
export const generateVendors: Generator = (folder) => {
  const creators = new Map<string, Map<string, string>>();
  for (const row of readTable<Row>(folder, "private_attributes.json")) {
    const key = keyOf(row);
    if (key === undefined) continue;
    const elements = creators.get(row.creator) ?? new Map<string, string>();
    // A row for any block is preferred to one for a fixed block.
    if (!elements.has(key) || /,xx/i.test(row.tag)) elements.set(key, packRow(row));
    creators.set(row.creator, elements);
  }
  const lines = [...creators].map(([creator, elements]) => {
    const rows = [...elements].map(([key, row]) => `|${key}${row}`);
    return `  ${asciiLiteral(creator)}: ${asciiLiteral(`${rows.sort().join("")}|`)},\n`;
  });
  const text = `
/**
 * The elements of each creator, between bars: the group and the element's low byte in hexadecimal, the VR, the VM
 * unless it is 1, a space, and the name. The group 60xx stands for every odd group from 6001 to 60FF.
 */
export const VENDORS: Readonly<Record<string, string>> = {\n${lines.sort().join("")}};\n`;
  return [{ path: "packages/dict/src/vendors/generated/elements.ts", text }];
};
