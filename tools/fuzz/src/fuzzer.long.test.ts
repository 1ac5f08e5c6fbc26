import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { CAPS, Fuzzer } from "./fuzzer.ts";
import { SHARES } from "./shares.ts";
import { TARGETS } from "./targets/index.ts";

describe("a planted fault", async () => {
  const fuzzer = await Fuzzer.build(fileURLToPath(new URL("planted.ts", import.meta.url)));
  afterAll(() => fuzzer.close());
  const run = (target, more = {}) =>
    fuzzer.run({ ...CAPS, target, seed: 1, from: 0, runs: 3, maxBytes: 2 ** 25, ...more });

  test.each([
    ["throw", /^TypeError.*\n.*planted\.ts/],
    ["wrapped", /^RangeError: Inside/],
    ["swallowed", /^TypeError/],
    ["loop", /time cap/, { maxMilliseconds: 400 }],
    ["stall", /never settled/],
    ["array", /memory cap: 2147483648 bytes/],
    ["buffers", /memory cap/],
    ["heap", /memory cap/],
  ])("is found, and the run goes on: %s", (target, problem, caps = {}) => {
    expect(run(target, caps)).toMatchObject({
      runs: 3,
      finds: [{ index: 1, problem: expect.stringMatching(problem) }],
    });
  });

  test("is not seen in a refusal", () => {
    expect(run("refusal")).toEqual({ runs: 3, accepted: 2, finds: [] });
  });

  test("can be tried again alone, since an input depends only on the seed and its index", () => {
    const folder = mkdtempSync(join(tmpdir(), "fuzz-test-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const save = join(folder, "input");
    const [third, alone, other] = [{}, { from: 2, runs: 1 }, { seed: 2 }].map((job) => {
      run("refusal", { save, ...job });
      return readFileSync(save, "utf8");
    });
    expect([alone === third, other === third]).toEqual([true, false]);
  });
});

describe("the toolkit", async () => {
  const fuzzer = await Fuzzer.build();
  afterAll(() => fuzzer.close());

  test("has a share of the inputs for every target", () => {
    expect(Object.keys(SHARES)).toEqual(Object.keys(TARGETS));
  });

  test.each(Object.entries(SHARES))("gives a result or a DicomError: %s", (target, share) => {
    const { runs, accepted, finds } = fuzzer.run({ ...CAPS, target, seed: 1, from: 0, runs: 40 * share });
    expect(finds).toEqual([]);
    // Inputs that were all refused at the door would prove nothing.
    expect(accepted).toBeGreaterThan(runs / 10);
  });
});
