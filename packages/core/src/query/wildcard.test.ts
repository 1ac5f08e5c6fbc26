import fc from "fast-check";
import { expect, test } from "vitest";
import { compileWildcard } from "./wildcard.ts";

const textOf = (letters, maxLength) => fc.string({ unit: fc.constantFrom(...letters), maxLength });

test("agrees with a regular expression, counting code points", () => {
  const property = fc.property(textOf("ab😀*?", 7), textOf("ab😀\n", 7), (pattern, text) => {
    const expected = new RegExp(`^${pattern.replaceAll("*", ".*").replaceAll("?", ".")}$`, "su").test(text);
    expect(compileWildcard(pattern)(text)).toBe(expected);
  });
  fc.assert(property, { numRuns: 5000 });
});

test.each([30, 31, 32, 33, 63, 64, 65, 200])("a pattern of %i characters spans words of its state", (length) => {
  const matches = compileWildcard(`*${"?".repeat(length - 1)}b*`);
  expect(matches(`${"a".repeat(length - 1)}b`)).toBe(true);
  expect(matches(`${"a".repeat(length + 40)}bc`)).toBe(true);
  expect(matches(`${"a".repeat(length - 2)}baaa`)).toBe(false);
});

test("a pattern that makes backtracking exponential ends on a long text", () => {
  const matches = compileWildcard(`${"*a?".repeat(100)}b`);
  expect(matches("a".repeat(200_000))).toBe(false);
  expect(matches(`${"a".repeat(200_000)}b`)).toBe(true);
});
