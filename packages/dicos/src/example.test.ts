import { expect, test, vi } from "vitest";

test("the example finds its block: 100 cm3 at 1.6 g/cm3", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  await import("../../../examples/baggage-scan.ts");
  const output = log.mock.calls.flat();
  log.mockRestore();
  expect(output).toEqual(["ALARM: ANOMALY of 160 g at 20,10,5, size 25,20,10"]);
});
