import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { describeEntries, describePackages, REPORTS } from "../../tools/release/api.ts";
import { scratch } from "../support/tools.ts";

const apis = describePackages();

test.each(apis)("api/$file is the API as it is built", ({ file, report }) => {
  expect(report, "If the change is meant, run `npm run api`").toBe(readFileSync(join(REPORTS, file), "utf8"));
});

test("there is no other report", () => {
  expect(readdirSync(REPORTS).sort()).toEqual(apis.map(({ file }) => file).sort());
});

test("every export has a doc comment", () => {
  expect(apis.flatMap(({ undocumented }) => undocumented)).toEqual([]);
});

describe("a report", () => {
  function apiOf(declarations) {
    const types = join(scratch(), "index.d.ts");
    writeFileSync(types, `${declarations}\nexport {};`);
    return describeEntries([{ specifier: "sample", types }]).get("sample");
  }

  test("names the exports that have no doc comment", () => {
    const { undocumented } = apiOf("/** Yes. */\nexport type A = 1;\n// No.\nexport declare const b: 2;");
    expect(undocumented).toEqual(["b"]);
  });

  test("shows the types that exports reach, however deep, and no others", () => {
    const { report } = apiOf("type C = 1; type B = C[]; type Unused = 2; export declare function a(b: B): void;");
    expect(report.match(/^\w.*/gm)).toEqual(["export function a(b: B): void;", "type B = C[];", "type C = 1;"]);
  });

  test("changes with one member of a table that is too long to show", () => {
    const table = (odd) =>
      `export interface T { ${Array.from({ length: 500 }, (_, i) => `k${i}: ${i === 250 ? odd : 0};`).join("")} }`;
    expect(apiOf(table(1)).report).not.toContain("k250");
    expect(apiOf(table(1)).report).not.toBe(apiOf(table(2)).report);
  });
});
