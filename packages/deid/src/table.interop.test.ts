// Plants a marker in every attribute of Table E.1-1, which it reads from the standard and not from the generated file.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { EXPLICIT, el, IMPLICIT, item, part10, raw, SYNTAXES, seq, within } from "../../../tests/support/build.ts";
import { SHARED } from "../../../tests/support/corpus.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { Deidentifier } from "./index.ts";

const table = (name) => JSON.parse(readFileSync(join(SHARED, "standard", name), "utf8"));
const VR = new Map(
  [...table("attributes.json"), ...table("additional_attributes.json")].map((row) => [
    row.tag,
    row.valueRepresentation,
  ]),
);
/** One tag for each row that stands for many. */
const EXAMPLES = { "(50": 0x50023000, "(GG": 0x00091001 };

/** A value of the VR that no other attribute has. It is valid where the treatment depends on that. */
function markerOf(vr, index) {
  const date = new Date(Date.UTC(2101, 0, 1 + index)).toISOString().slice(0, 10).replaceAll("-", "");
  const number = 770000 + index;
  const special = { DA: date, DT: `${date}1234`, TM: `123456.${number}`, UI: `1.999.${number}`, DS: `-${number}.5` };
  return special[vr] ?? (vr === "US" ? String.fromCharCode(0xa0 + (index >> 6), 0xc0 + (index & 63)) : `MARK${number}`);
}

const ROWS = table("confidentiality_profile_attributes.json")
  .map((row, index) => {
    const tag = EXAMPLES[row.tag.slice(0, 3)] ?? Number.parseInt(row.tag.replace(/[(,)]/g, "").replace("XX", "02"), 16);
    const vr = (VR.get(row.tag) ?? "OB").slice(0, 2);
    const marker = markerOf(vr, index);
    // The items of a sequence of references stay, so there the marker is a UID. Elsewhere it is in no listed attribute.
    const isReference = vr === "SQ" && row.rtnUIDsOpt === "K";
    const content = isReference ? el(0x00081155, "UI", marker) : el(0x00080104, "LO", marker);
    return {
      ...row,
      tag,
      vr,
      marker,
      part: vr === "SQ" ? seq(tag, [item([content])]) : el(tag, vr, vr === "US" ? raw(marker) : marker),
    };
  })
  .sort((a, b) => a.tag - b.tag);

const SHARED_GROUPS = 0x52009229;
const nest = (parts, depth) =>
  depth === 0
    ? parts
    : [seq(SHARED_GROUPS, [item([]), item(nest(parts, depth - 1), { open: depth % 2 })], { open: depth % 2 })];
const PLACES = {
  "at the top": (parts) => parts,
  "one deep": (parts) => nest(parts, 1),
  "four deep": (parts) => nest(parts, 4),
  "200 deep": (parts) => nest(parts, 200),
  "inside UN": (parts) => [el(SHARED_GROUPS, "UN", within(IMPLICIT, item(nest(parts, 1))))],
};

function survivors(place, syntax, options = {}) {
  // Commands and file meta cannot start a data set.
  const rows = ROWS.filter(({ tag }) => place !== "at the top" || tag >>> 16 > 2);
  const input = Buffer.from(part10(PLACES[place](rows.map(({ part }) => part)), syntax));
  const output = Buffer.from(write(new Deidentifier({ secret: "s", ...options }).deidentify(parse(input)).file));
  const within = (bytes) => rows.filter(({ marker }) => bytes.includes(marker, 0, "latin1"));
  expect(within(input)).toHaveLength(rows.length);
  return { output, rows: within(output) };
}

const names = (rows) => rows.map(({ name }) => name);

test.each(Object.keys(PLACES))("no marker survives %s, and DCMTK reads the output", (place) => {
  expect(ROWS.length).toBeGreaterThan(600);
  const path = join(scratch(), "out.dcm");
  for (const syntax of SYNTAXES.filter((each) => !(each.big && place === "inside UN"))) {
    const { output, rows } = survivors(place, syntax);
    expect(names(rows)).toEqual([]);
    writeFileSync(path, output);
    expect(run("dcmdump", [path])).toMatchObject({ status: 0, stderr: "" });
  }
});

test.each([
  ["rtnUIDsOpt", { retainUIDs: true }],
  ["rtnDevIdOpt", { retainDeviceIdentity: true }],
  ["rtnInstIdOpt", { retainInstitutionIdentity: true }],
  ["rtnPatCharsOpt", { retainPatientCharacteristics: true }],
  ["rtnLongFullDatesOpt", { dates: "keep" }],
])("exactly what the column %s marks K survives %j", (column, options) => {
  const expected = ROWS.filter((row) => row[column] === "K" && row.tag >>> 16 >= 8);
  expect(names(survivors("one deep", EXPLICIT, options).rows)).toEqual(names(expected));
});

test.each([
  ["cleanDescOpt", { cleanDescriptors: true }],
  ["cleanStructContOpt", { cleanStructuredContent: true }],
  ["cleanGraphOpt", { cleanGraphics: true }],
])("of what the column %s marks C, all that is not binary or an overlay survives %j", (column, options) => {
  const canBeCleaned = ({ tag, vr }) => vr !== "OB" && tag >>> 24 !== 0x60;
  const expected = ROWS.filter((row) => row[column] === "C" && canBeCleaned(row));
  expect(names(survivors("one deep", EXPLICIT, options).rows)).toEqual(names(expected));
});

test("with shifted dates, every date that the column marks C moves by the same days, and times stay", () => {
  const file = parse(survivors("at the top", EXPLICIT, { dates: "shift" }).output);
  const marked = (...vrs) => ROWS.filter((row) => row.rtnLongModifDatesOpt === "C" && vrs.includes(row.vr));
  const day = (text) => Date.UTC(text.slice(0, 4), text.slice(4, 6) - 1, text.slice(6, 8)) / 864e5;
  const shifts = new Set(marked("DA", "DT").map(({ tag, marker }) => day(marker) - day(file.element(tag).text)));
  expect([...shifts].map((days) => days > 365)).toEqual([true]);
  expect(marked("TM").map(({ tag }) => file.element(tag).text)).toEqual(marked("TM").map(({ marker }) => marker));
});
