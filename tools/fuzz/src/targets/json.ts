import { Dataset, jsonText, parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { pickSeed, seedsIn } from "../mutate/file.ts";
import { mutateText } from "../mutate/text.ts";
import type { Random } from "../random.ts";
import { attempt, ensure, must } from "../rules.ts";
import { frameFiles, headerFiles } from "../seeds/files.ts";
import type { Target, TargetFactory } from "../target.ts";
import { useDataset } from "./dataset.ts";

const VALUES: unknown[] = [
  ...[null, true, 0, -1, 0.5, 65536, 2 ** 32, 2 ** 64, 1e308, "", "AAAA", "AA==", "/v8A4AAAAAA=", "00100010"],
  ...["SQ", "UN", "OB", "OW", "US", "UV", "FD", "AT", "DS", "IS", "PN", "UT", "CS"],
  ...[[], [null], [[]], [{}], [1, "a"], {}, { Alphabetic: 1 }, { Phonetic: "a=b" }, { vr: "SQ" }],
  ...["US or SS", "OB or OW", "xs", "FL", "-inf", "NaN", "1\\2", "/v8A4AoAAAAQACAAAgAAAFAx"],
  [null, { InlineBinary: "/9j/2Q==" }],
  { toString: 1 },
];
const KEYS = [
  ...[
    "vr",
    "Value",
    "InlineBinary",
    "BulkDataURI",
    "DataFragment",
    "value",
    "Alphabetic",
    "__proto__",
    "length",
    "FFFEE000",
  ],
  ...["00020010", "00080005", "00080000", "00091001", "00280010", "7FE00010", "00041220"],
];

/** A copy with one value replaced, or one key added, renamed or removed. */
function mutate(value: unknown, random: Random): unknown {
  if (typeof value === "string" && random.oneIn(2)) return mutateText(value, random);
  if (typeof value !== "object" || value === null || random.oneIn(30)) return random.pick(VALUES);
  const entries = Object.entries(value);
  const at = random.below(entries.length);
  const choice = entries.length === 0 ? 0 : random.below(24);
  if (choice === 0) entries.push([random.pick(KEYS), random.pick(VALUES)]);
  else if (choice === 1) entries[at][0] = random.pick(KEYS);
  else if (choice === 2) entries.splice(at, 1);
  else entries[at][1] = mutate(entries[at][1], random);
  return Array.isArray(value) ? entries.map(([, each]) => each) : Object.fromEntries(entries);
}

/** DICOM JSON with wrong types, keys and values, which is read, used and written. */
export const json: TargetFactory = (corpus): Target<string> => {
  const [ours, theirs] = [[...headerFiles(), ...frameFiles().slice(2, 4)], seedsIn(corpus)].map((files) =>
    files.map((bytes): unknown => parse(bytes).toJSON()),
  );
  return {
    make: (random) => JSON.stringify(random.repeat(pickSeed(ours, theirs, random), (each) => mutate(each, random))),
    check(text) {
      const dataset = Dataset.fromJSON(JSON.parse(text));
      useDataset(dataset);
      const printed = must("jsonText", () => JSON.stringify(JSON.parse(jsonText(dataset))));
      ensure(printed === JSON.stringify(dataset), "jsonText has the model of toJSON");
      const bytes = attempt(() => write(dataset));
      if (bytes) must("reading what was written", () => parse(bytes));
      return true;
    },
  };
};
