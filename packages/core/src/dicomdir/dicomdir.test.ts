import { posix, win32 } from "node:path";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { SYNTAXES } from "../../../../tests/support/build.ts";
import { dicomdir, outline, TWO_PATIENTS, TWO_PATIENTS_TREE } from "../../../../tests/support/dicomdir.ts";
import { isThorough, runs, stride } from "../../../../tests/support/thorough.ts";
import { Dataset, parse } from "../index.ts";
import { validate } from "../validate/index.ts";
import { pathOf } from "./file-id.ts";
import { isDicomdir, readDicomdir, removeRecords } from "./index.ts";

const failure = (code) => expect.objectContaining({ code });
const changed = (...entries) => TWO_PATIENTS.map((old) => entries.find(([name]) => name === old[0]) ?? old);
const BY_LEVEL = TWO_PATIENTS.toSorted(([a], [b]) => "PSEI".indexOf(a[0]) - "PSEI".indexOf(b[0]));

function read(entries, options = {}) {
  const { roots, unlinked, warnings } = readDicomdir(parse(dicomdir(entries, options)));
  return [outline(roots), outline(unlinked), ...new Set(warnings.map(({ code }) => code))];
}

describe("sound offsets", () => {
  test.each(SYNTAXES)("give the tree whatever the order of the records, in $name", (syntax) => {
    const property = fc.property(fc.shuffledSubarray(TWO_PATIENTS, { minLength: TWO_PATIENTS.length }), (entries) => {
      expect(read(entries, { syntax })).toEqual([TWO_PATIENTS_TREE, ""]);
    });
    fc.assert(property, { numRuns: runs(20) });
  });

  test("a record has its type, file and parent, and survives JSON.stringify", () => {
    const { records, roots } = readDicomdir(parse(dicomdir(TWO_PATIENTS)));
    expect(records.flatMap(({ file }) => file ?? [])).toEqual(["DIR/I1", "DIR/I2", "DIR/I3", "DIR/I4"]);
    expect(records.at(-1).parent.parent.parent).toBe(roots[1]);
    expect(JSON.parse(JSON.stringify(roots))[0].children[0].type).toBe("STUDY");
  });

  test("a record that is not in use is left out with all below it, and its siblings stay", () => {
    expect(read(changed(["E1", "E2", "I1", { inUse: 0 }]))).toEqual(["P1(S1(E2(I3))) P2(S2(E3(I4)))", ""]);
  });

  test("a record that nothing leads to is kept apart", () => {
    expect(read(changed(["E1", 0, "I1"]))).toEqual(["P1(S1(E1(I1 I2))) P2(S2(E3(I4)))", "E2(I3)", "UNLINKED_RECORD"]);
  });

  test("a long chain of levels overflows no stack", () => {
    const length = isThorough() ? 12_000 : 500;
    const chain = Array.from({ length }, (_, i) => [`X${i}`, 0, i < length - 1 ? `X${i + 1}` : 0]);
    expect(readDicomdir(parse(dicomdir(chain, { first: "X0" }))).records).toHaveLength(length);
  });
});

describe("broken offsets", () => {
  const repaired = [TWO_PATIENTS_TREE, "", "BROKEN_OFFSETS"];

  test("that have all drifted are matched to the records, whatever their order and the drift", () => {
    for (let drift = -132; drift <= 132; drift += 2 * stride(7)) {
      if (drift === 0) continue;
      expect(read(BY_LEVEL, { spoil: (at) => at + drift })).toEqual(repaired);
      expect(read(TWO_PATIENTS, { spoil: (at) => at + drift })).toEqual(repaired);
    }
    expect(read(TWO_PATIENTS.toReversed(), { spoil: (at) => at * 3 })).toEqual(repaired);
  });

  test.each([0, 7])("that are all %i give way to a depth-first order", (offset) => {
    expect(read(TWO_PATIENTS, { spoil: () => offset })).toEqual(repaired);
  });

  test("never put a record under a patient by guessing", () => {
    expect(read(BY_LEVEL, { spoil: () => 0 }).slice(0, 2)).toEqual(["P1 P2", "S1 S2 E1 E2 E3 I1 I2 I3 I4"]);
    // I2 was added later, so it follows the second patient's images.
    const appended = [...changed(["I1", 7]).filter(([name]) => name !== "I2"), ["I2"]];
    expect(read(appended).slice(0, 2)).toEqual(["P1(S1(E1(I1) E2(I3))) P2(S2(E3(I4)))", "I2"]);
  });

  test("whichever offset is spoilt, in whatever order, no record gets a wrong parent", () => {
    const parents = (bytes) =>
      new Map(
        readDicomdir(parse(bytes)).records.map(({ dataset, parent }) => [
          dataset.get("StudyID"),
          parent?.dataset.get("StudyID"),
        ]),
      );
    const truth = parents(dicomdir(TWO_PATIENTS));
    const moves = fc.array(fc.nat(TWO_PATIENTS.length - 1), { maxLength: 3 });
    const property = fc.property(moves, fc.nat(10), fc.constantFrom(1, 2), fc.nat(600), (moved, index, field, half) => {
      const entries = TWO_PATIENTS.map((entry) => [...entry]);
      entries[index][field] = 2 * half + 1;
      for (const from of moved) entries.push(...entries.splice(from, 1));
      const found = parents(dicomdir(entries));
      expect(found.size).toBe(truth.size);
      for (const [name, parent] of found) if (parent) expect(parent).toBe(truth.get(name));
    });
    fc.assert(property, { numRuns: runs(150) });
  });

  test("one that leads nowhere is mended where the order agrees with the rest", () => {
    expect(read(changed(["S1", 0, 7]))).toEqual(repaired);
    expect(read(TWO_PATIENTS.toReversed(), { first: "I1" })).toEqual(repaired);
  });

  test("a record that two lead to appears once", () => {
    const { records } = readDicomdir(parse(dicomdir(changed(["I3", "I4"]))));
    expect(records).toHaveLength(TWO_PATIENTS.length);
  });

  test("are an error under strict, and a finding of validate", () => {
    const file = parse(dicomdir(TWO_PATIENTS, { spoil: () => 0 }));
    expect(() => readDicomdir(file, { strict: true })).toThrow(failure("BROKEN_OFFSETS"));
    expect(validate(file)).toContainEqual(failure("BROKEN_OFFSETS"));
  });

  test.each([[["I2", "I2"]], [["I2", "I1"]], [["I4", 0, "P1"]], [["P2", "P1", "S2"]]])(
    "the cycle %j is refused",
    (entry) => {
      const file = parse(dicomdir(changed(entry)));
      expect(() => readDicomdir(file)).toThrow(failure("DIRECTORY_CYCLE"));
      expect(validate(file)).toContainEqual(failure("DIRECTORY_CYCLE"));
    },
  );
});

describe("file IDs", () => {
  test.each([
    "..\\X",
    "A\\..\\..\\X",
    "A/../../X",
    "\\X",
    "/X",
    "C:\\X",
    "A\\.. \\X",
    "A\\\\X",
    "A\\NUL",
    "con.dcm",
    "A\0B",
    ".",
  ])("%j gives no file", (id) => {
    const { records, warnings } = readDicomdir(parse(dicomdir(changed(["I4", 0, 0, { id }]))));
    expect(records.at(-1).file).toBeUndefined();
    expect(warnings).toMatchObject([{ code: "UNSAFE_FILE_ID", path: "DirectoryRecordSequence[10].ReferencedFileID" }]);
  });

  test("one that only breaks the naming rules is kept", () => {
    expect(pathOf(".\\images/Series 1 \\console.dcm")).toBe("images/Series 1/console.dcm");
  });

  test("no path leaves the folder, on POSIX or on Windows", () => {
    const property = fc.property(fc.string({ unit: fc.constantFrom("A", ".", "..", "\\", "/", " ", ":") }), (id) => {
      const path = pathOf(id);
      fc.pre(path !== undefined);
      expect(posix.resolve("/cd/a", path)).toMatch(/^\/cd\/a\/./);
      expect(win32.resolve("D:\\cd\\a", path)).toMatch(/^D:\\cd\\a\\./);
    });
    fc.assert(property, { numRuns: runs(500) });
  });
});

test("other files, and a DICOMDIR whose records were not read, are refused", () => {
  expect(isDicomdir(Dataset.from({ PatientID: "A" }))).toBe(false);
  expect(() => readDicomdir(Dataset.from({ PatientID: "A" }))).toThrow(failure("NOT_DICOMDIR"));
  expect(() => readDicomdir(parse(dicomdir(TWO_PATIENTS), { stopAt: "DirectoryRecordSequence" }))).toThrow(
    failure("PARTIAL_FILE"),
  );
});

test("removeRecords takes out all below a record, and refuses one of another file", () => {
  const file = parse(dicomdir(BY_LEVEL));
  const { roots } = readDicomdir(file);
  expect(() => removeRecords(file.clone(), roots)).toThrow(failure("INVALID_ARGUMENT"));
  removeRecords(file, [roots[0]]);
  expect(file.get("DirectoryRecordSequence").map((each) => each.get("StudyID"))).toEqual(["P2", "S2", "E3", "I4"]);
});

describe("removing records one by one", () => {
  const left = (file) => outline(readDicomdir(file).roots);

  test("gives what removing them at once does, whatever their order", () => {
    const orders = fc.shuffledSubarray(TWO_PATIENTS, { minLength: TWO_PATIENTS.length });
    const property = fc.property(orders, fc.shuffledSubarray([...TWO_PATIENTS.keys()]), (entries, chosen) => {
      const [singly, atOnce] = [parse(dicomdir(entries)), parse(dicomdir(entries))];
      const { records } = readDicomdir(singly);
      const items = singly.get("DirectoryRecordSequence");
      for (const i of chosen) if (items.includes(records[i].dataset)) removeRecords(singly, [records[i]]);
      const all = readDicomdir(atOnce).records;
      removeRecords(
        atOnce,
        chosen.map((i) => all[i]),
      );
      expect(left(singly)).toBe(left(atOnce));
      const isGone = (record) =>
        record !== undefined && (chosen.includes(records.indexOf(record)) || isGone(record.parent));
      expect(new Set(items)).toEqual(
        new Set(records.filter((record) => !isGone(record)).map(({ dataset }) => dataset)),
      );
    });
    fc.assert(property, { numRuns: runs(25) });
  });

  test("does not arrange the tree again for each", () => {
    const file = parse(dicomdir(TWO_PATIENTS));
    const images = readDicomdir(file).records.filter(({ type }) => type === "IMAGE");
    removeRecords(file, [images[0]]);
    const reads = vi.spyOn(images[3].dataset, "element");
    removeRecords(file, [images[2]]);
    removeRecords(file, [images[1]]);
    expect(reads).not.toHaveBeenCalled();
    expect(() => removeRecords(file, [images[1]])).toThrow(failure("INVALID_ARGUMENT"));
  });

  test("sees a record that was put in meanwhile", () => {
    const file = parse(dicomdir(TWO_PATIENTS));
    const { roots, records } = readDicomdir(file);
    const items = file.get("DirectoryRecordSequence");
    removeRecords(file, [records.at(-1)]);
    // The number of records stays the same.
    const [image] = items.splice(items.indexOf(roots[0].children[0].children[0].children[0].dataset), 1);
    items.push(Dataset.from(image));
    removeRecords(file, [roots[1]]);
    expect(left(file)).toBe("P1(S1(E1(I2) E2(I3)))");
  });
});
