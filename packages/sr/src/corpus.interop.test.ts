import { parse } from "@x/dicom-core";
import { expect, test } from "vitest";
import { corpus, corpusBytes, corpusPath } from "../../../tests/support/corpus.ts";
import { dsrdumpItems, itemLines } from "../../../tests/support/dsrdump.ts";
import { isReport, listMeasurements, readReport } from "./index.ts";

const reports = corpus()
  .filter(({ intact, hasPixels, name }) => intact && !hasPixels && isReport(parse(corpusBytes(name))))
  .map(({ name }) => name);

test("the corpus's reports are recognized", () => {
  expect(reports).toEqual(
    expect.arrayContaining(["pydicom/test-SR.dcm", "pydicom/reportsi.dcm", "dicom-parser/deflate/report_dfl"]),
  );
});

test.each(reports)("%s has the items that dsrdump shows", (name) => {
  // Two of them refer to an image of the SOP class "0", at which dsrdump stops unless told to go on.
  const expected = dsrdumpItems(corpusPath(name), "-Ee");
  expect(expected.length).toBeGreaterThan(5);
  const { root } = readReport(parse(corpusBytes(name)));
  expect(itemLines(root)).toEqual(expected);
  const numbers = expected.flatMap((line) => /^(\S+) .* NUM:.*="(.*?)" \((.*?),/.exec(line)?.slice(1).join(" ") ?? []);
  expect(listMeasurements(root).map(({ position, value, unit }) => `${position} ${value} ${unit}`)).toEqual(numbers);
});
