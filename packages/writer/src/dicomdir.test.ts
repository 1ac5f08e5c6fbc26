import { Dataset, DicomFile, open, parse } from "@x/dicom-core";
import { readDicomdir, removeRecords } from "@x/dicom-core/dicomdir";
import { describe, expect, test } from "vitest";
import { SYNTAXES } from "../../../tests/support/build.ts";
import { collect } from "../../../tests/support/bytes.ts";
import { dicomdir, outline, TWO_PATIENTS, TWO_PATIENTS_TREE } from "../../../tests/support/dicomdir.ts";
import { write, writeStream } from "./index.ts";

const BYTES = dicomdir(TWO_PATIENTS);

/** The tree of a written DICOMDIR, which must need no repair. */
function treeIn(bytes) {
  const file = parse(bytes, { strict: true });
  const { roots } = readDicomdir(file, { strict: true });
  // An item's header has 8 bytes, and that of its first element 8 more.
  const last = roots.length > 0 ? roots.at(-1).dataset.element("OffsetOfTheNextDirectoryRecord").offset - 16 : 0;
  expect(file.get("OffsetOfTheLastDirectoryRecordOfTheRootDirectoryEntity")).toBe(last);
  return outline(roots);
}

function edited(edit, bytes = BYTES) {
  const file = parse(bytes);
  edit(file.get("DirectoryRecordSequence"), file);
  return treeIn(write(file));
}

const record = (DirectoryRecordType, StudyID) => Dataset.from({ DirectoryRecordType, StudyID });

test("an untouched DICOMDIR is copied, even with wrong offsets and after its tree was read", () => {
  for (const bytes of [BYTES, dicomdir(TWO_PATIENTS, { spoil: (at) => at + 2 })]) {
    const file = parse(bytes);
    readDicomdir(file);
    expect(write(file)).toEqual(bytes);
  }
});

test("an edit gives the bytes of a DICOMDIR that was built so, and leaves the data set as it was", () => {
  const file = parse(BYTES).setAt("DirectoryRecordSequence[4].ReferencedFileID", ["A", "LONGER", "NAME"]);
  const before = file.toJSON();
  expect(write(file)).toEqual(dicomdir(TWO_PATIENTS.with(4, ["I2", 0, 0, { id: "A\\LONGER\\NAME" }])));
  expect(file.toJSON()).toEqual(before);
});

describe("the tree survives", () => {
  const conversions = [
    ...SYNTAXES.map(({ uid }) => ({ transferSyntax: uid })),
    { transferSyntax: "1.2.840.10008.1.2.1.99" },
  ];
  test.each([...conversions, { sequenceLengths: "undefined" }, { utf8: true }, { normalize: true, check: false }])(
    "%j",
    (options) => {
      expect(treeIn(write(parse(dicomdir(TWO_PATIENTS.toReversed())), options))).toBe(TWO_PATIENTS_TREE);
    },
  );

  test.each([
    ["a longer meta", (_, file) => file.meta.set("SourceApplicationEntityTitle", "ARCHIVE")],
    ["an element before the records", (_, file) => file.set("FileSetID", "DISC")],
    ["text that forces UTF-8", (items) => items[7].set("PatientName", "山田")],
    ["reversed records", (items) => items.reverse()],
    [
      "records set anew as clones",
      (items, file) =>
        file.set(
          "DirectoryRecordSequence",
          items.map((each) => each.clone()),
        ),
    ],
  ])("%s", (_, edit) => {
    expect(edited(edit)).toBe(TWO_PATIENTS_TREE);
  });

  test("a trip through JSON, or through DicomFile.from", () => {
    const file = parse(dicomdir(TWO_PATIENTS.toReversed()));
    expect(treeIn(write(Dataset.fromJSON(file.toJSON())))).toBe(TWO_PATIENTS_TREE);
    expect(treeIn(write(DicomFile.from([...file])))).toBe(TWO_PATIENTS_TREE);
  });

  test("streaming, with an icon that is not in memory", async () => {
    const source = parse(BYTES).setAt(
      "DirectoryRecordSequence[3].IconImageSequence[0].PixelData",
      new Uint8Array(2 ** 22),
      { vr: "OB" },
    );
    const file = (await open(new Blob([write(source)]))).set("FileSetID", "DISC");
    expect(treeIn(await collect(writeStream(file)))).toBe(TWO_PATIENTS_TREE);
  });
});

test("an edit mends wrong offsets", () => {
  const broken = dicomdir(TWO_PATIENTS, { spoil: () => 0 });
  expect(edited((_, file) => file.set("FileSetID", "DISC"), broken)).toBe(TWO_PATIENTS_TREE);
});

describe("removing records", () => {
  test.each([
    [3, 1, "P1(S1(E1(I2) E2(I3))) P2(S2(E3(I4)))"],
    [6, 1, "P1(S1(E1(I1 I2) E2)) P2(S2(E3(I4)))"],
    [0, 7, "P2(S2(E3(I4)))"],
    [7, 4, "P1(S1(E1(I1 I2) E2(I3)))"],
    [0, 11, ""],
  ])("from %i, %i of them, links the rest", (start, count, expected) => {
    expect(edited((items) => items.splice(start, count))).toBe(expected);
  });

  test("without those below them is refused, so that no study goes to another patient", () => {
    expect(() => edited((items) => items.splice(7, 1))).toThrow(expect.objectContaining({ code: "ORPHANED_RECORD" }));
    expect(edited((_, file) => removeRecords(file, [readDicomdir(file).roots[1]]))).toBe("P1(S1(E1(I1 I2) E2(I3)))");
  });

  test("as a whole sequence leaves no offset behind", () => {
    expect(edited((_, file) => file.delete("DirectoryRecordSequence"))).toBe("");
  });
});

describe("new records", () => {
  test("go under the nearest record before them that can hold them", () => {
    const more = [record("IMAGE", "I9"), record("STUDY", "S9"), record("PRIVATE", "X9")];
    expect(edited((items) => items.splice(7, 0, ...more))).toBe("P1(S1(E1(I1 I2) E2(I3 I9)) S9(X9)) P2(S2(E3(I4)))");
  });

  test("may be edited clones, which leave the original its children", () => {
    const tree = edited((items) => items.splice(2, 0, items[2].clone().set("StudyID", "E9")));
    expect(tree).toBe("P1(S1(E1(I1 I2) E2(I3) E9)) P2(S2(E3(I4)))");
  });

  test("from another DICOMDIR keep their own tree", () => {
    const other = parse(dicomdir(TWO_PATIENTS.toReversed())).get("DirectoryRecordSequence");
    expect(edited((items) => items.push(...other))).toBe(`${TWO_PATIENTS_TREE} ${TWO_PATIENTS_TREE}`);
  });

  test("make a DICOMDIR from nothing", () => {
    const items = [record("PATIENT", "P1"), record("PATIENT", "P2"), record("STUDY", "S1")];
    expect(treeIn(write(Dataset.from({ DirectoryRecordSequence: items })))).toBe("P1 P2(S1)");
    const lone = Dataset.from({ DirectoryRecordSequence: [record("IMAGE", "I1")] });
    expect(() => write(lone)).toThrow(expect.objectContaining({ code: "ORPHANED_RECORD" }));
  });
});

test("a multi-referenced file record still names the file after an edit", () => {
  const file = parse(BYTES);
  const items = file.get("DirectoryRecordSequence");
  items[10].set("MRDRDirectoryRecordOffset", 0).delete("ReferencedFileID");
  items.push(Dataset.from({ DirectoryRecordType: "MRDR", ReferencedFileID: "SHARED" }));
  const bytes = write(file);
  const laid = parse(bytes).get("DirectoryRecordSequence");
  const start = laid[11].element("OffsetOfTheNextDirectoryRecord").offset - 16;
  new DataView(bytes.buffer).setUint32(laid[10].element("MRDRDirectoryRecordOffset").offset, start, true);
  const { records } = readDicomdir(parse(write(parse(bytes).set("FileSetID", "DISC"))), { strict: true });
  expect(records.at(-1)).toMatchObject({ type: "IMAGE", file: "SHARED" });
});
