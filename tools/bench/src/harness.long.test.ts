import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { compare, measureProcess, median, report } from "./harness.ts";

let printed = [];
let now = 0;
/** Work that moves a false clock, so that nothing here depends on real time. */
const costing = (ms) => () => (now += ms);

beforeEach(() => {
  printed = [];
  now = 0;
  vi.spyOn(console, "log").mockImplementation((line) => printed.push(line));
  vi.spyOn(performance, "now").mockImplementation(() => now);
});

afterEach(() => {
  vi.restoreAllMocks();
  process.exitCode = undefined;
});

test("the median is the middle value by size", () => {
  expect([median([10, 9, 100]), median([1, 10, 2, 4])]).toEqual([10, 3]);
});

describe("compare", () => {
  test("gives the time of one item, and ratios against their targets", async () => {
    const medians = await compare(
      "title",
      { ours: costing(2), rival: costing(12), copy: costing(1) },
      { per: [4, "file"], targets: { rival: { faster: 5 }, copy: { within: 1.5 } } },
    );
    expect(medians).toEqual({ ours: 0.5, rival: 3, copy: 0.25 });
    expect(printed[1]).toContain("500 µs/file");
    expect(printed.slice(-2)).toEqual([
      "  speed of ours against rival: 6x (target: at least 5x) met",
      "  time of ours against copy: 2x (target: at most 1.5x) MISSED",
    ]);
  });

  test("contenders take turns after an untimed run, and promises are awaited", async () => {
    let order = "";
    const work = (name) => async () => {
      await new Promise(setImmediate);
      now += order.includes(name) ? 100 : 5000;
      order += name;
    };
    expect(await compare("title", { a: work("a"), b: work("b") }, { rounds: 2 })).toEqual({ a: 100, b: 100 });
    expect(order).toBe("ababba");
  });
});

test.each([
  [200, undefined],
  [201, 1],
  [Number.NaN, 1],
])("%d against a target of at most 200 gives the exit code %s", (value, code) => {
  report("peak", value, "MB", { atMost: 200 });
  expect(process.exitCode).toBe(code);
});

describe("measureProcess", () => {
  test("gives the peak memory of the child, whatever the parent holds", () => {
    const held = Buffer.alloc(300e6, 1);
    const small = measureProcess(["-p", "6 * 7"]);
    expect(small.stdout).toBe("42\n");
    expect(small.peakMB).toBeLessThan(held.length / 2e6);
    expect(measureProcess(["-e", "Buffer.alloc(200e6, 1)"]).peakMB - small.peakMB).toBeCloseTo(200, -2);
  });

  test("throws if the process fails", () => {
    expect(() => measureProcess(["-e", "process.exit(3)"])).toThrow("exit 3");
  });
});
