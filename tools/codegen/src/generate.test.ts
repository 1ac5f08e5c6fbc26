import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../../../tests/support/tools.ts";
import { readAttributes } from "./attributes.ts";
import { DICOS_ROWS } from "./dicos.ts";
import { generateElements } from "./elements.ts";
import { generateTransferSyntaxes } from "./transfer-syntaxes.ts";
import { generateUIDs } from "./uids.ts";

function row(tag, keyword, valueRepresentation = "US", valueMultiplicity = "1") {
  return { tag, name: keyword, keyword, valueRepresentation, valueMultiplicity, retired: "N" };
}

/** A folder of tables, empty but for those given. */
function tables(given) {
  const folder = scratch();
  const all = { attributes: [], additional_attributes: [], uids: [], sops: [], ...given };
  for (const [name, rows] of Object.entries(all)) writeFileSync(join(folder, `${name}.json`), JSON.stringify(rows));
  return folder;
}

const ROWS = [
  row("(0028,0400)", "Label", "LO"),
  row("(0028,04X0)", "Order"),
  row("(0028,3006)", "Table", "US or OW", "1-n or 1"),
  row("(0066,0040)", "Indices", "OL", "1-n"),
  row("(0018,9445)", "", "", ""),
];

test("the order of the rows does not change the output", () => {
  const [forwards, backwards] = [ROWS, ROWS.toReversed()].map((attributes) => generateElements(tables({ attributes })));
  expect(backwards).toEqual(forwards);
});

test("a repeating row starts at its first free tag, and a row with no VR is left out", () => {
  const tags = readAttributes(tables({ attributes: ROWS })).map(({ tag }) => tag);
  expect(tags.slice(0, -DICOS_ROWS.length)).toEqual([0x00280400, 0x00280410, 0x00283006, 0x00660040]);
});

test("a keyword's type is its first VR, and an array only if that VR holds several values", () => {
  const { text } = generateElements(tables({ attributes: ROWS })).find(({ path }) => path.endsWith("keyword-map.ts"));
  expect(text.match(/\w+: ".*"/g).slice(0, 4)).toEqual([
    'Label: "LO"',
    'Order: "US"',
    'Table: "US[]"',
    'Indices: "OL"',
  ]);
});

test.each([
  ["is not a tag", row("0010,0010", "Name")],
  ["bad keyword", row("(0010,0010)", "A Name")],
  ["unknown VR", row("(0010,0010)", "Name", "XX")],
  ["unknown VM", row("(0010,0010)", "Name", "PN", "many")],
  ["tag (0028,0400) appears twice", row("(0028,0400)", "Name")],
  ["keyword label appears twice", row("(0010,0010)", "LABEL")],
])("a faulty row stops the generator: %s", (message, faulty) => {
  expect(() => generateElements(tables({ attributes: ROWS, additional_attributes: [faulty] }))).toThrow(message);
});

test("the encoding of a new transfer syntax is not guessed", () => {
  const uids = [{ uid: "1.2.840.10008.1.2.4.999", name: "New", keyword: "New", type: "Transfer Syntax" }];
  expect(() => generateTransferSyntaxes(tables({ uids }))).toThrow("1.2.840.10008.1.2.4.999 (New) is unknown");
});

test("a SOP class must be in the registry", () => {
  expect(() => generateUIDs(tables({ sops: [{ id: "1.2.840.10008.9", ciod: "New" }] }))).toThrow("not in uids.json");
});

test("a table that is missing, or is not a list, is named", () => {
  expect(() => generateUIDs(scratch())).toThrow(/cannot read the table .*uids\.json/);
  expect(() => generateUIDs(tables({ sops: {} }))).toThrow("sops.json: it is not a list of rows");
});
