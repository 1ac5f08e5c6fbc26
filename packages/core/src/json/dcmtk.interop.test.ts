import { expect, test } from "vitest";
import { corpusBytes, corpusPath } from "../../../../tests/support/corpus.ts";
import { run } from "../../../../tests/support/tools.ts";
import { Dataset, jsonText, parse } from "../index.ts";
import { parseJSONText } from "./parse-text.ts";

const tagsIn = (text) => text.match(/"[\dA-F]{8}"(?=:)/gi).map((key) => key.toUpperCase());

test.each(["pydicom/MR_small.dcm", "pydicom/rtplan.dcm", "pydicom/rtdose.dcm", "pydicom/test-SR.dcm"])(
  "dcm2json's text for %s has our order of tags, and is read as the same values",
  (name) => {
    const theirs = run("dcm2json", [corpusPath(name)]).stdout;
    const dataset = Dataset.fromJSON(parseJSONText(theirs));
    const file = parse(corpusBytes(name));
    // DCMTK relabels its text as UTF-8.
    if (dataset.has("SpecificCharacterSet")) file.setElement(dataset.element("SpecificCharacterSet"));
    expect(tagsIn(jsonText(file))).toEqual(tagsIn(theirs));
    expect(dataset.toJSON()).toEqual(file.toJSON());
  },
);
