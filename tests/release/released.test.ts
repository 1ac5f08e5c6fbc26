// A program that compiled against a release must compile today.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findBreaks } from "../../tools/release/breaks.ts";
import { builtDeclarations, recordedReleases } from "../../tools/release/declarations.ts";
import { ROOT } from "../../tools/release/workspace.ts";
import { compileErrors } from "./markdown.ts";
import { ACCEPTED } from "./released/accepted.ts";

const today = builtDeclarations();
const releases = recordedReleases();
const patternOf = (line) => new RegExp(`^${line.replace(/[.()[\]$]/g, "\\$&").replace("*", "\\w+")}$`);

test("each release has a record and a list of accepted breaks", () => {
  expect([...releases.keys()].sort()).toEqual(Object.keys(ACCEPTED).sort());
});

test.each([...releases])("today's declarations break nothing of %s but what is accepted", (name, released) => {
  const { breaks, compared } = findBreaks(released, today);
  const accepted = ACCEPTED[name].map(patternOf);
  const unaccepted = breaks.filter((line) => !accepted.some((pattern) => pattern.test(line)));
  expect(unaccepted, "Mend these, or list them in tests/release/released/accepted.ts").toEqual([]);
  expect(ACCEPTED[name].filter((_, i) => !breaks.some((line) => accepted[i].test(line)))).toEqual([]);
  const entries = Object.keys(released.entries).filter((entry) => !entry.includes("/internal/"));
  expect(new Set(compared.map((line) => line.split(" ")[0]))).toEqual(new Set(entries));
});

test("the manual names each export that has an accepted break", () => {
  const page = readFileSync(join(ROOT, "docs/upgrading.md"), "utf8");
  const names = Object.values(ACCEPTED).flatMap((lines) => lines.map((line) => / (\w+)/.exec(line)[1]));
  expect(names.filter((name) => !new RegExp(`\`${name}\\b`).test(page))).toEqual([]);
});

test("code that relies on inference still compiles", () => {
  const page = join(ROOT, "tests/release/released/programs.ts");
  expect(compileErrors([{ page, line: 0, text: readFileSync(page, "utf8") }])).toEqual([]);
});

describe("the comparison can fail", () => {
  test("on the breaks that fb04cda made", () => {
    expect(findBreaks(releases.get("897a701"), releases.get("fb04cda")).breaks).toEqual(
      expect.arrayContaining([
        "@x/dicom-core DicomError.code: is no longer narrowed by a test",
        "@x/dicom-core/layout wrongType().partial: is gone",
        "@x/dicom-pixel render().warnings: is now required",
        "@x/dicom-pixel setPixelData(): has new values",
      ]),
    );
  });

  // Each row is the export A of a release, the same today, and the break. The last ones break nothing.
  const CHANGES = [
    ["export const A: 1;", "export const B: 1;", "A: is gone"],
    ["export class A {}", "export interface A {}", "A: is gone"],
    ["export interface A { b?: 1 }", "export interface A {}", "A.b: is gone"],
    ["export type A = { b?: { c?: 1 } }[];", "export type A = { b?: {} }[];", "A.b.c: is gone"],
    ["export interface A { b?: 1 }", "export interface A { b: 1 }", "A.b: is now required"],
    ["export interface A { b: 1 }", "export interface A { b?: 1 }", "A.b: has new values"],
    ["export interface A { b: 1 }", "export interface A { readonly b: 1 }", "A.b: is now read-only"],
    ["export interface A {}", "export interface A { b: 1 }", "A.b: is new and required"],
    ["export interface A { [b: string]: 1 }", "export interface A {}", "A[]: is gone"],
    ["export type A = 1 | 2 | 3;", "export type A = 1 | 2;", "A: refuses old values"],
    ["export function A(b: 1 | 2): 0;", "export function A(b: 1): 0;", "A(b): refuses old values"],
    ["export function A(b: 1): 0;", "export function A(b: 1, c: 1): 0;", "A(): needs more arguments"],
    [
      "export function A(b: 1): 0; export function A(b: 2): 0;",
      "export function A(b: 1): 0;",
      "A(b): refuses old values",
    ],
    ["export function A(): Promise<1>;", "export function A(): Promise<1 | 2>;", "A(): has new values"],
    ["export function A(b: (c: 1) => 0): 0;", "export function A(b: (c: 1 | 2) => 0): 0;", "A(b)(c): has new values"],
    ["export class A { #a; b(c: 1 | 2): A }", "export class A { #a; b(c: 1): A }", "A.b(c): refuses old values"],
    ["export class A { static b(): 0 }", "export class A {}", "A.b: is gone"],
    ["export class A { constructor() }", "export class A { constructor(b: 1) }", "A(): needs more arguments"],
    ["export class A { constructor() }", "export class A { private constructor() }", "A(): is gone"],
    ["export enum A { B = 1, C = 2 }", "export enum A { B = 1 }", "A.C: is gone"],
    [
      "type H = 1; export type A<T> = [T, H];",
      "type H = 2; export type A<T> = [T, H];",
      "A: is generic, and has changed",
    ],
    ["export function A<T>(b: T): T;", "export function A<T extends 1>(b: T): T;", "A(): is generic, and has changed"],
    ["export interface A {}", "export interface A { b?: 1 }"],
    ["export function A(b: 1): 0;", "export function A(b: 1 | 2, c?: 1): 0;"],
    ["export class A { #a; b(): A }", "export class A { #a; b(): A; c: 1 }"],
  ];
  // The bundler lists the exports at the end.
  const bundled = (text) => `${text.replaceAll("export ", "declare ")} export { ${/export \w+ (\w)/.exec(text)[1]} };`;
  const declarationsAt = (column) => ({
    entries: Object.fromEntries(CHANGES.map((_, i) => [`@x/${i}`, `${i}.d.ts`])),
    files: Object.fromEntries(CHANGES.map((row, i) => [`${i}.d.ts`, bundled(row[column])])),
  });
  const { breaks } = findBreaks(declarationsAt(0), declarationsAt(1));

  test.each(CHANGES.map((row, i) => [row[0], row[1], row.slice(2), `@x/${i} `]))(
    "from %s to %s is %j",
    (_before, _now, expected, entry) => {
      expect(breaks.filter((line) => line.startsWith(entry)).map((line) => line.slice(entry.length))).toEqual(expected);
    },
  );
});
