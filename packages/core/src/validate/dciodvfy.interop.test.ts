import { expect, test } from "vitest";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { run } from "../../../../tests/support/tools.ts";
import { parse } from "../index.ts";
import { validate } from "./index.ts";

/** What dciodvfy says of a fault, and our codes for it. */
const KINDS = [
  [/Value invalid for this VR|Illegal root/, /^(INVALID_(CHARACTERS|FORMAT|UID|TEXT)|VALUE_TOO_LONG|WRONG_PADDING)$/],
  [/doesn't match data dictionary|Invalid Value Representation/, /^WRONG_VR$/],
  [/Bad attribute Value Multiplicity/, /^WRONG_VM$/],
  [/incorrect value length/, /^WRONG_PIXEL_DATA_LENGTH$/],
  [/Bad FileMetaInformationVersion/, /^INVALID_FORMAT$/],
  [/different from SOP/, /^META_MISMATCH$/],
];

/** dciodvfy reads these illegal tags as LO, whatever their VR. */
const isReadAsCreator = (tag) => (tag & 0x1fff0) === 0x10000;

/** Where dciodvfy says what the standard does not. */
function isMistaken(line, file, tag) {
  return (
    // It has vendors' dictionaries, which are no part of the standard.
    (/data dictionary/.test(line) && tag & 0x10000) ||
    isReadAsCreator(tag) ||
    // It counts the items of a sequence as its VM; how many there must be is a rule of a module.
    /Sequence\([\da-f,]+\)> - Bad attribute Value Multiplicity/.test(line) ||
    // PS3.5 Table 6.2-1 allows a tab in LT, ST and UT.
    (/\[(LT|ST|UT)\]/.test(line) && /\(0x9\)$/.test(line)) ||
    // PS3.3 C.7.6.3.1.2: YBR_FULL_422 has two samples for each pixel.
    (/incorrect value length/.test(line) && file.get("PhotometricInterpretation") === "YBR_FULL_422")
  );
}

/** Where dciodvfy misses a fault: PS3.5 Table 6.2-1 allows six digits in a fraction of a second. */
const isOverlooked = (element) => element.vr === "TM" && /\.\d{7}/.test(element.text);

test("the corpus has the value faults that dciodvfy finds, and no others", () => {
  const [missed, extra] = [[], []];
  let [compared, agreed] = [0, 0];
  for (const { name, path } of corpus().filter(({ intact }) => intact)) {
    const { status, stderr } = run("dciodvfy", ["-new", path]);
    if (status === null || /read failed/.test(stderr)) continue;
    compared++;
    const file = parse(corpusBytes(name));
    const findings = validate(file).filter(({ code }) => KINDS.some(([, codes]) => codes.test(code)));
    const ours = findings.map((each) => ({
      ...each,
      element: file.elementAt(each.path) ?? file.meta.element(each.path),
    }));
    const theirs = stderr.split(/\n(?=Error|Warning|[A-Z]\w+\n)/).flatMap((line) => {
      const codes = KINDS.find(([words]) => words.test(line))?.[1];
      const [, group, number] = /\(([\da-f]{4}),([\da-f]{4})[^/]*$/.exec(line.split(" - ")[1] ?? "") ?? [];
      return codes ? { line: line.trim(), codes, tag: Number.parseInt(group + number, 16) } : [];
    });
    const same = (their, our) => their.tag === our.element.tag && their.codes.test(our.code);
    for (const their of theirs) {
      if (ours.some((our) => same(their, our))) agreed++;
      else if (!isMistaken(their.line, file, their.tag)) missed.push(`${name}: ${their.line}`);
    }
    for (const our of ours)
      if (!theirs.some((their) => same(their, our)) && !isOverlooked(our.element) && !isReadAsCreator(our.element.tag))
        extra.push(`${name}: ${our.path}: ${our.message}`);
  }
  expect({ missed, extra }).toEqual({ missed: [], extra: [] });
  expect(compared).toBeGreaterThan(280);
  expect(agreed).toBeGreaterThan(200);
});
