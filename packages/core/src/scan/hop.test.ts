// The fast path is a second parser. Turning it off must change nothing.
import fc from "fast-check";
import { expect, test } from "vitest";
import { expectSameScan } from "../../../../tests/support/both-parsers.ts";
import { EXPLICIT, el, item, part10, seq } from "../../../../tests/support/build.ts";
import { files, mutate, mutations } from "../../../../tests/support/damaged-files.ts";
import { DEFECTIVE_FILES } from "../../../../tests/support/defective-files.ts";
import { runs } from "../../../../tests/support/thorough.ts";

const numRuns = runs(300);
const options = fc.constantFrom({}, {}, {}, { stopAt: "PatientName" }, { maxDepth: 1 });

test("it finds what the general parser does in sound and damaged files", () => {
  let fastRows = 0;
  const property = fc.property(files, mutations, options, ({ syntax, body }, changes, given) => {
    const damage = (bytes) => changes.reduce(mutate, bytes);
    // A scan stops at deflated data.
    const plain = syntax.deflated ? EXPLICIT : syntax;
    for (const bytes of [part10(body, plain), part10(damage(body), plain), damage(part10(body, plain)), damage(body)]) {
      fastRows += expectSameScan(bytes, given);
    }
  });
  fc.assert(property, { numRuns, endOnFailure: true });
  expect(fastRows).toBeGreaterThan(10 * numRuns);
});

test("it finds the same in files whose meta is defective", () => {
  for (const { bytes } of DEFECTIVE_FILES) expectSameScan(bytes);
});

test("it finds the same in sequences that are nested deeper than it goes", () => {
  for (const open of [false, true]) {
    let content = el(0x00100020, "LO", "A1");
    for (let depth = 0; depth < 40; depth++) content = seq(0x0040a730, [item(content, { open })], { open });
    expect(expectSameScan(part10(content))).toBeGreaterThan(0);
  }
});
