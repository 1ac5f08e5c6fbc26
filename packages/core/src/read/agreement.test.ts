// One grammar: however the input is cut up, `parse`, `open` and `parseStream` find the same.
import fc from "fast-check";
import { expect, test } from "vitest";
import { part10 } from "../../../../tests/support/build.ts";
import { files, mutate, mutations } from "../../../../tests/support/damaged-files.ts";
import { expectSameReadings, warningsIn } from "../../../../tests/support/readings.ts";
import { runs } from "../../../../tests/support/thorough.ts";
import { parse } from "../index.ts";

const numRuns = runs(120);

const readings = fc.record({
  sizes: fc.oneof(fc.constant([1]), fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1, maxLength: 5 })),
  block: fc.integer({ min: 1, max: 20 }),
  options: fc.record({
    bulkThreshold: fc.constantFrom(0, 20, undefined),
    stopAt: fc.oneof({ arbitrary: fc.constant(undefined), weight: 6 }, fc.constantFrom("PatientName", "PixelData")),
    tags: fc.oneof({ arbitrary: fc.constant(undefined), weight: 8 }, fc.constant(["Modality", 0x00091002])),
    skipPixelData: fc.constantFrom(false, false, false, false, true),
    strict: fc.constantFrom(false, false, false, true),
  }),
});

test("sound files", () =>
  fc.assert(
    fc.asyncProperty(files, readings, async ({ syntax, body }, reading) => {
      const bytes = part10(body, syntax);
      expect(warningsIn(parse(bytes))).toEqual([]);
      await expectSameReadings(bytes, reading);
    }),
    { numRuns },
  ));

test.each([
  ["a damaged data set", ({ syntax, body }, damage) => part10(damage(body), syntax)],
  ["a damaged bare data set", ({ body }, damage) => damage(body)],
  ["damage anywhere in the file", ({ syntax, body }, damage) => damage(part10(body, syntax))],
])("%s", (_, make) =>
  fc.assert(
    fc.asyncProperty(files, mutations, readings, async (file, changes, reading) => {
      const bytes = make(file, (whole) => changes.reduce(mutate, whole));
      await expectSameReadings(bytes, reading).catch((cause) => {
        throw new Error(`${cause.message}\nin ${Buffer.from(bytes).toString("hex")}`, { cause });
      });
    }),
    { numRuns, endOnFailure: true },
  ),
);
