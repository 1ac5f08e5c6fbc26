import { write } from "@x/dicom-writer";
import { test } from "vitest";
import { survivesDamage } from "../../../tests/support/damage.ts";
import { scanOptions, threat, verdict } from "../../../tests/support/dicos.ts";
import { buildScan, buildThreatReport, readVolume, summarizeDicos } from "./index.ts";

test("a damaged scan is summarized and read, or gets a DicomError", async () => {
  const scan = await buildScan(scanOptions("CT", { rows: 2, columns: 2, data: new Uint8Array(12) }));
  await survivesDamage(write(scan), async (file) => [JSON.stringify(summarizeDicos(file)), await readVolume(file)]);
});

test("a damaged threat report is summarized, or gets a DicomError", async () => {
  const report = buildThreatReport({ ...verdict, scans: [await buildScan(scanOptions("CT"))], threats: [threat] });
  await survivesDamage(write(report), (file) => JSON.stringify(summarizeDicos(file)));
});
