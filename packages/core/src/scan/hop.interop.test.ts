import fc from "fast-check";
import { expect, test } from "vitest";
import { expectSameScan } from "../../../../tests/support/both-parsers.ts";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { mutate, mutations } from "../../../../tests/support/damaged-files.ts";

/** Damage is kept to the start of a file, where its elements are. */
const HEAD = 16384;

test("the fast path finds what the general parser does in every corpus file, whole or damaged", () => {
  let fastRows = 0;
  for (const [seed, { name }] of corpus().entries()) {
    const bytes = corpusBytes(name);
    try {
      fastRows += expectSameScan(bytes);
      for (const changes of fc.sample(mutations, { numRuns: 20, seed })) {
        expectSameScan(changes.reduce(mutate, bytes.subarray(0, HEAD)));
      }
    } catch (cause) {
      throw new Error(`They differ in ${name}.`, { cause });
    }
  }
  expect(fastRows).toBeGreaterThan(10_000);
});
