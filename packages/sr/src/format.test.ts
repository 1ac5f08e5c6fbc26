import { expect, test } from "vitest";
import { container, number, samples, sources, text } from "../../../tests/support/reports.ts";
import { buildReport, formatReport, readReport } from "./index.ts";

test("a report is a header and a line for each item", () => {
  const attributes = { ContentDate: "20240102", ContentTime: "0304" };
  const file = buildReport(container("Report", ...Object.values(samples())), { sources, attributes });
  expect(formatReport(readReport(file))).toBe(`Patient: Müller^Test (P1)
Date: 20240102 0304
Status: PARTIAL, UNVERIFIED

Report
  TEXT: Größe
    | unverändert 変化なし
  CODE: Long
  DATE: 20240102
  TIME: 030405.5
  DATETIME: 20240102030405+0100
  UIDREF: 2.25.9
  PNAME: Doe^Jane
  COMPOSITE: instance 2.25.306
  IMAGE: image 2.25.303, frames 2 5, presentation state 2.25.306
  WAVEFORM: waveform 2.25.305, channels 1/2
  CONTAINER
  NUM: 12.5 mm
  SCOORD: CIRCLE (1.5, 2) (3, 4)
    (selected from) image 2.25.301
  TCOORD: SEGMENT 1 90 (samples)
    (selected from) waveform 2.25.305
  SCOORD3D: POINT (1, -2, 3.25) in 2.25.8`);
});

test("positions, codes and links are shown", () => {
  const target = number("Size", 2);
  const root = container(
    "R",
    target,
    text("T", "x", { children: [{ type: "REFERENCE", relationship: "INFERRED FROM", target }] }),
  );
  expect(formatReport(root, { positions: true, codes: true }).split("\n")).toEqual([
    "1      R [99TEST:R]",
    "1.1      Size [99TEST:Size]: 2 mm",
    "1.2      T [99TEST:T]: x",
    "1.2.1      (inferred from) -> 1.1 Size [99TEST:Size]",
  ]);
});

test("a value cannot drive a terminal or pass for an item", () => {
  expect(formatReport(text("T", "\x1b[2J\rSize: 9 mm"))).toBe("T: \\x1b[2J\n  | Size: 9 mm");
});
