import { write } from "@x/dicom-writer";
import { test } from "vitest";
import { survivesDamage } from "../../../tests/support/damage.ts";
import { container, samples, sources } from "../../../tests/support/reports.ts";
import { buildReport, formatReport, listMeasurements, readReport } from "./index.ts";

test("a damaged report is printed and listed, or gets a DicomError", async () => {
  const items = samples();
  items.NUM.children = [{ type: "REFERENCE", relationship: "INFERRED FROM", target: items.SCOORD }];
  await survivesDamage(write(buildReport(container("Report", ...Object.values(items)), { sources })), (file) => {
    const report = readReport(file);
    return [formatReport(report), JSON.stringify(listMeasurements(report.root))];
  });
});
