// Files that hold a graph: a directory's records, and a report's content items.
import { Dataset, parse, SOPClassUID } from "@x/dicom-core";
import { readDicomdir, removeRecords } from "@x/dicom-core/dicomdir";
import * as sr from "@x/dicom-sr";
import { write } from "@x/dicom-writer";
import { dicomdir as buildDicomdir, TWO_PATIENTS } from "../../../../tests/support/dicomdir.ts";
import { container, samples, sources } from "../../../../tests/support/reports.ts";
import { damagedFiles, seedsIn } from "../mutate/file.ts";
import { ensure, ensureSame, must } from "../rules.ts";
import type { Target, TargetFactory } from "../target.ts";

/** Each record's place in the sequence, and its parent's. */
function shapeOf(file: Dataset): string[] {
  const items: unknown[] = file.get("DirectoryRecordSequence") ?? [];
  const { records } = readDicomdir(file);
  return records.map(({ dataset, parent }) => `${items.indexOf(dataset)} in ${items.indexOf(parent?.dataset)}`).sort();
}

/** A DICOMDIR with damaged offsets and records, which is read, pruned, written and read again. */
export const dicomdir: TargetFactory = (corpus): Target<Uint8Array> => ({
  make: damagedFiles([buildDicomdir(TWO_PATIENTS)], seedsIn(corpus, 0x00041220), 20),
  check(bytes, random) {
    const file = parse(bytes);
    const { records } = readDicomdir(file);
    ensure(new Set(records.map(({ dataset }) => dataset)).size === records.length, "each record is listed once");
    for (const { file: id = "" } of records) ensure(!/^\/|(^|\/)\.\.(\/|$)|\\|\0/.test(id), "a file ID is safe", id);
    if (records.length === 0) return true;
    removeRecords(file, [random.pick(records)]);
    const expected = shapeOf(file);
    const written = write(file);
    const again = must("reading a pruned directory", () => shapeOf(parse(written)));
    ensureSame(again, expected, "a pruned directory reads back with the same tree");
    return true;
  },
});

/** Reports of three items each, so that a change is likely to land on something that matters. */
function reports(): Uint8Array[] {
  const { NUM, SCOORD, ...others } = samples();
  NUM.children = [{ type: "REFERENCE", relationship: "INFERRED FROM", target: SCOORD }];
  const rest = Object.values(others);
  const groups = [[NUM, SCOORD], [NUM, SCOORD], ...[0, 3, 6, 9].map((at) => rest.slice(at, at + (at === 9 ? 4 : 3)))];
  return groups.map((items) => {
    const content = sr.buildReport(container("Report", ...items), { sources, date: new Date(0) });
    const fixed = { SOPClassUID: SOPClassUID.Comprehensive3DSRStorage, SOPInstanceUID: "2.25.1" };
    const kept = Dataset.from(content).retain(({ tag }) => tag >>> 16 === 0x40);
    return write(kept.merge(fixed));
  });
}

/** Structured reports with damaged items and links, which are read, printed and listed. */
export const report: TargetFactory = (corpus): Target<Uint8Array> => ({
  make: damagedFiles(reports(), seedsIn(corpus, 0x0040a730), 15),
  check(bytes) {
    const read = sr.readReport(parse(bytes));
    const text = must("formatReport", () => sr.formatReport(read, { codes: true, positions: true }));
    ensure(!/[^\P{Cc}\n]/u.test(text), "a printed report has no control characters");
    must("listMeasurements", () => JSON.stringify(sr.listMeasurements(read.root)));
    for (const { item, position } of sr.walkItems(read.root))
      ensure(sr.itemAt(read.root, position) === item, "a position leads to its item", position);
    return true;
  },
});
