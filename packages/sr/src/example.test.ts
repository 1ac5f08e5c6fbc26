import { expect, test, vi } from "vitest";

test("the example prints its report and its measurement", async () => {
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  await import("../../../examples/measurement-report.ts");
  const output = log.mock.calls.join("\n");
  log.mockRestore();
  expect(output).toContain("Image Region: CIRCLE (310, 204) (318, 204)");
  expect(output).toContain("Nodule 1 (Left Lung): Diameter 11.2 mm");
});
