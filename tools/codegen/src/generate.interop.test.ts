import { readFileSync } from "node:fs";
import { join } from "node:path";
import { formatTag, keywords, lookupKeyword, lookupTag, tagName, uids } from "@x/dicom-dict";
import { expect, test } from "vitest";
import { SHARED } from "../../../tests/support/corpus.ts";
import { DICOS_ROWS, DICOS_UID_ROWS } from "./dicos.ts";
import { generate } from "./generate.ts";

const STANDARD = join(SHARED, "standard");
const table = (name) => JSON.parse(readFileSync(join(STANDARD, name), "utf8"));

test("the standard's tables give the committed files", () => {
  const files = generate(STANDARD);
  const committed = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8");
  expect(files.length).toBeGreaterThan(0);
  expect(files.filter(({ path, text }) => text !== committed(path)).map(({ path }) => path)).toEqual([]);
});

test("every element of the standard is unpacked with its tag, name, VRs and status", () => {
  const rows = [...table("attributes.json"), ...table("additional_attributes.json"), ...DICOS_ROWS].filter(
    (row) => row.keyword,
  );
  expect(keywords()).toHaveLength(rows.length);
  for (const { tag, keyword, name, valueRepresentation, retired } of rows) {
    const entry = lookupKeyword(keyword);
    expect(formatTag(entry.tag)).toMatch(new RegExp(tag.slice(1, -1).replace(/x/gi, "."), "i"));
    expect([lookupTag(entry.tag).keyword, tagName(entry.tag), entry.vr.join(" or "), entry.retired]).toEqual([
      keyword,
      name.trim(),
      tag.startsWith("(FFFE") ? "" : valueRepresentation,
      retired === "Y",
    ]);
  }
});

test("every UID of the standard is unpacked as it stands", () => {
  expect(uids()).toEqual([...table("uids.json"), ...DICOS_UID_ROWS]);
});
