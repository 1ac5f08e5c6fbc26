import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DicomError } from "@x/dicom-core";
import { ByteReader } from "@x/dicom-io";
import { expect, test } from "vitest";
import { faultOf } from "./support/faults.ts";
import { PACKAGES, writtenSources } from "./support/sources.ts";

const read = (path) => readFileSync(join(PACKAGES, path), "utf8");
const TYPED = read("core/src/codes.ts").match(/[A-Z_]+(?=: true)/g);

test("every code that a package throws by name is typed", () => {
  const warnings = read("core/src/warnings.ts")
    .match(/^ {2}[A-Z_]+(?=:)/gm)
    .map((code) => code.trim());
  const thrown = [...writtenSources().values()].join().match(/(?<=new (?:Dicom|Coded)Error\(\s*")[A-Z_]+/g);
  expect(thrown.length).toBeGreaterThan(100);
  expect([...new Set(thrown)].filter((code) => !TYPED.includes(code) && !warnings.includes(code))).toEqual([]);
});

test("the manual lists the typed codes", () => {
  expect(read("../docs/errors.md").match(/(?<=^\| `)[A-Z_]+(?=`)/gm)).toEqual(TYPED);
});

test("an error keeps its code, place and advice across a structured clone, and takes no patient's data along", () => {
  const details = { offset: 7, path: "Rows", option: "strict", advice: "Turn strict off." };
  const error = new DicomError("MY_OWN", "It broke.", { ...details, partial: { name: "Doe" }, cause: "Doe" });
  const sent = structuredClone(error.toJSON());
  expect(JSON.stringify(sent)).not.toContain("Doe");
  const received = DicomError.fromJSON(sent);
  expect(received).toBeInstanceOf(DicomError);
  expect(received).toMatchObject({ code: "MY_OWN", message: "It broke. Turn strict off.", ...details });
});

test("so does an error of a package below core", () => {
  const error = faultOf(() => new ByteReader(new Uint8Array(1)).bytes(2));
  expect(DicomError.fromJSON(structuredClone(error.toJSON()))).toMatchObject({
    code: "TRUNCATED",
    message: error.message,
  });
});
