import { expect, test } from "vitest";
import { codeOf } from "../../../tests/support/faults.ts";
import { generateUID, isValidUID } from "./index.ts";

test.each(["1.2.840.10008.1.2", "0.0", `1.${"9".repeat(62)}`])("%s is a UID", (uid) => {
  expect(isValidUID(uid)).toBe(true);
});

test.each([
  "",
  "1",
  "1.",
  ".1",
  "1..2",
  "1.02",
  "1.2 ",
  "1.2\n",
  "1.2\0",
  "1.a",
  `1.${"9".repeat(63)}`,
  undefined,
  1.2,
])("%j is no UID", (uid) => {
  expect(isValidUID(uid)).toBe(false);
});

test("a new UID is a version 4 UUID under 2.25 (PS3.5 B.2), and never the same", () => {
  const uids = Array.from({ length: 1000 }, () => generateUID());
  expect(new Set(uids).size).toBe(1000);
  for (const uid of uids) {
    expect(uid).toMatch(/^2\.25\.[1-9]\d*$/);
    expect(BigInt(uid.slice(5)).toString(16).padStart(32, "0")).toMatch(/^.{12}4.{3}[89ab].{15}$/);
  }
});

test.each(["1.2", "1.2.", `1.${"2".repeat(41)}`])("UIDs under %s are valid and differ", (root) => {
  const uids = new Set(Array.from({ length: 500 }, () => generateUID(root)));
  expect([...uids].filter((uid) => isValidUID(uid) && uid.startsWith(root.replace(/\.?$/, ".")))).toHaveLength(500);
});

test.each(["", "1.02", "example", `1.${"2".repeat(42)}`])("%j is refused as a root", (root) => {
  expect(codeOf(() => generateUID(root))).toBe("INVALID_ARGUMENT");
});
