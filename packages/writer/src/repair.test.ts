// Whatever was read, a file that is edited or converted has one valid meta, which agrees with its pixel data.
import { Dataset, DicomFile, parse, readFrame } from "@x/dicom-core";
import { describe, expect, test } from "vitest";
import {
  BIG,
  DEFLATED,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  IMPLICIT,
  image,
  item,
  JPEG,
  meta,
  PREAMBLE,
  part10,
  raw,
  seq,
} from "../../../tests/support/build.ts";
import { collect } from "../../../tests/support/bytes.ts";
import { DEFECTIVE_FILES, JPEG_FRAME, NAME, SOP } from "../../../tests/support/defective-files.ts";
import { codeOf } from "../../../tests/support/faults.ts";
import { warningsIn } from "../../../tests/support/readings.ts";
import { write, writeDataset, writeDatasetStream, writeStream } from "./index.ts";
import { writeFile } from "./node/index.ts";

/** The result of a write, and the codes and paths of its warnings. */
function written(dataset, options = {}) {
  const warnings = [];
  const bytes = write(dataset, {
    ...options,
    onWarning: ({ code, path }) => warnings.push(`${code} ${path ?? ""}`.trim()),
  });
  return { file: parse(bytes), warnings };
}

describe.each(DEFECTIVE_FILES)("a file with $name", ({ bytes, syntax, frame }) => {
  async function expectValid(output, uid = syntax) {
    const file = parse(output);
    expect(warningsIn(file)).toEqual([]);
    expect(file.meta.get("TransferSyntaxUID")).toBe(uid);
    expect(file.meta.get("MediaStorageSOPInstanceUID")).toBe(file.get("SOPInstanceUID"));
    expect(file.get("PatientName")).toBe("Ode^Ana");
    expect((await readFrame(file, 0)).bytes).toEqual(frame);
  }

  test("is copied byte for byte while it is untouched", () => {
    expect(write(parse(bytes))).toEqual(bytes);
  });

  test("has one valid meta after any change", async () => {
    await expectValid(write(parse(bytes).set("SOPInstanceUID", "2.25.9")));
    await expectValid(await collect(writeStream(parse(bytes).set("PatientID", "A1"))));
    for (const options of [{ utf8: true }, { normalize: true }, { transferSyntax: syntax }]) {
      await expectValid(write(parse(bytes), options));
    }
    await expectValid(write(DicomFile.from(parse(bytes)).set("PatientID", "A1")));
    await expectValid(write(Dataset.from(parse(bytes)), { transferSyntax: syntax }));
  });

  test("is converted to a native syntax only if its pixels are native", async () => {
    for (const { uid } of [IMPLICIT, EXPLICIT, BIG, DEFLATED]) {
      const convert = () => write(parse(bytes), { transferSyntax: uid });
      if (parse(bytes).element("PixelData").encapsulated) expect(codeOf(convert)).toBe("UNSUPPORTED_TRANSFER_SYNTAX");
      else await expectValid(convert(), uid);
    }
  });

  test("has no meta element in its bare data set", () => {
    const bare = parse(writeDataset(parse(bytes), { transferSyntax: syntax }), { transferSyntax: syntax });
    expect([...bare.meta, ...bare].filter(({ tag }) => tag >>> 16 === 2)).toEqual([]);
  });
});

test("a stray meta element that the meta lacks moves there", () => {
  const { file } = written(parse(part10([SOP, el(0x00020016, "AE", "SCANNER"), NAME])).set("PatientID", "A1"));
  expect(file.meta.get("SourceApplicationEntityTitle")).toBe("SCANNER");
  expect(file.has("SourceApplicationEntityTitle")).toBe(false);
});

describe("fragments under a native label", () => {
  const unknown = part10([SOP, image(), encapsulated([[raw("no codec")]])]);

  test("are not written again if nothing tells their syntax", () => {
    const edited = parse(unknown).set("PatientID", "A1");
    expect(codeOf(() => write(edited))).toBe("UNSUPPORTED_TRANSFER_SYNTAX");
    expect(parse(write(edited, { check: false })).get("PatientID")).toBe("A1");
    expect(write(parse(unknown))).toEqual(unknown);
  });

  test("can be given their syntax, even where one was inferred", () => {
    const uid = "1.2.840.10008.1.2.4.51";
    for (const bytes of [unknown, part10([SOP, image(), encapsulated([[JPEG_FRAME]])])]) {
      expect(written(DicomFile.from(parse(bytes), { transferSyntax: uid })).file.transferSyntax).toBe(uid);
    }
  });
});

test("a stray item is left out of an edited file, with a warning", () => {
  const bytes = part10([SOP, item(el(0x00100010, "PN", "Hidden^Name")), NAME]);
  for (const options of [{}, { transferSyntax: IMPLICIT.uid }]) {
    const { file, warnings } = written(parse(bytes).set("PatientID", "A1"), options);
    expect(warnings).toEqual(["ITEM_DROPPED"]);
    expect(warningsIn(file)).toEqual([]);
  }
  expect(written(parse(bytes)).warnings).toEqual([]);
});

test("US where SS is meant keeps its bits in implicit VR, at any depth, and says so", () => {
  const signed = el(0x00280103, "US", 1);
  const icon = seq(0x00880200, [item([signed, el(0x00280106, "US", 0xffff), el(0x00280107, "US", 7)])]);
  const bytes = part10([signed, el(0x00280120, "US", 63536), icon]);
  const { file, warnings } = written(parse(bytes), { transferSyntax: IMPLICIT.uid });
  expect(file.get("PixelPaddingValue")).toBe(-2000);
  expect(file.at("IconImageSequence[0].SmallestImagePixelValue")).toBe(-1);
  expect(file.at("IconImageSequence[0].LargestImagePixelValue")).toBe(7);
  expect(warnings).toEqual([
    "SIGN_CHANGED PixelPaddingValue",
    "SIGN_CHANGED IconImageSequence[0].SmallestImagePixelValue",
  ]);
  const fromBig = parse(part10([signed, el(0x00280120, "US", 63536)], BIG));
  expect(written(fromBig, { transferSyntax: IMPLICIT.uid }).file.get("PixelPaddingValue")).toBe(-2000);
});

test("a copy of a file that was only partly read is written with a warning", () => {
  const bytes = part10([SOP, image(), el(0x7fe00010, "OB", [1, 2, 3, 4])]);
  const copy = Dataset.from(parse(bytes, { stopAt: "PixelData" }));
  for (const each of [copy, copy.clone(), Dataset.from(copy), DicomFile.from(copy)]) {
    expect(written(each).warnings).toEqual(["PARTIAL_FILE"]);
  }
  expect(written(copy, { allowPartial: true }).warnings).toEqual([]);
  expect(written(Dataset.from(parse(bytes))).warnings).toEqual([]);
});

test.each([IMPLICIT, BIG, DEFLATED])("writeDatasetStream gives a bare data set in $name", async (syntax) => {
  const content = [SOP, NAME, image({ bits: 16 }), el(0x7fe00010, "OW", [1, 2, 3, 4])];
  const bytes = await collect(writeDatasetStream(parse(part10(content)), { transferSyntax: syntax.uid }));
  expect(bytes.length % 2).toBe(0);
  const inflated = parse(encode([PREAMBLE, meta(syntax.uid), new Uint8Array(bytes)]), { strict: true });
  expect(writeDataset(inflated, { transferSyntax: EXPLICIT.uid })).toEqual(encode(content));
  expect(codeOf(() => writeDatasetStream(inflated, { transferSyntax: JPEG.uid }))).toBe("UNSUPPORTED_TRANSFER_SYNTAX");
});

describe("a data set from DICOM JSON", () => {
  const json = {
    ...parse(part10([SOP, image()])).toJSON(),
    30060039: { vr: "SQ", Value: [{ 30060050: { vr: "DS", BulkDataURI: "/contour" } }] },
    "7FE00010": { vr: "OB", BulkDataURI: "/pixels" },
  };
  const fetchBulkData = async () => raw("1\\2\\3 ");
  const fetchFrame = async () => ({ bytes: JPEG_FRAME, transferSyntax: JPEG.uid });

  test("is streamed with the values and frames that it can fetch", async () => {
    const dataset = Dataset.fromJSON(json, { fetchBulkData, fetchFrame });
    const file = parse(await collect(writeStream(dataset)), { strict: true });
    expect(file.at("ROIContourSequence[0].ContourData")).toEqual([1, 2, 3]);
    expect([file.transferSyntax, [...(await readFrame(file, 0)).bytes]]).toEqual([JPEG.uid, [...JPEG_FRAME]]);
    const bare = parse(await collect(writeDatasetStream(dataset)), { transferSyntax: JPEG.uid });
    expect(bare.equals(file)).toBe(true);
  });

  test("does not fetch frames that the caller replaces", async () => {
    const dataset = Dataset.fromJSON(json, { fetchBulkData, fetchFrame: () => Promise.reject(new Error("Fetched.")) });
    const file = parse(await collect(writeStream(dataset, { frames: [Uint8Array.of(1, 2, 3, 4)] })));
    expect([...file.get("PixelData")]).toEqual([1, 2, 3, 4]);
  });

  test("is refused at once if it cannot fetch", () => {
    expect(codeOf(() => writeStream(Dataset.fromJSON(json)))).toBe("NOT_LOADED");
  });
});

test("frames that replace a DICOS image go in its own element", async () => {
  const file = parse(part10([SOP, image({ bits: 32 }), el(0x7fe00013, "OF", [1, 2, 3, 4])]));
  const frame = Float32Array.of(5, 6, 7, 8.5);
  const output = parse(await collect(writeStream(file, { frames: [frame] })), { strict: true });
  expect([output.get(0x7fe00013), output.has("PixelData")]).toEqual([frame, false]);
});

test.each(["file://host/a.dcm", "file:///a%2Fb.dcm", "https://localhost/a.dcm"])(
  "the URL %s is no path to write to",
  async (url) => {
    const options = { transferSyntax: JPEG.uid, frames: [JPEG_FRAME] };
    const writing = writeFile(new URL(url), parse(part10([SOP, image()])), options);
    await expect(writing).rejects.toMatchObject({ name: "DicomError", code: "INVALID_ARGUMENT" });
  },
);

test("an edit fills in what a meta lacks", () => {
  const syntax = encode(el(0x00020010, "UI", EXPLICIT.uid));
  const bytes = encode([PREAMBLE, el(0x00020000, "UL", syntax.length), syntax, SOP]);
  const { meta } = written(parse(bytes).set("PatientID", "A1")).file;
  expect([...meta].map(({ tag }) => tag & 0xffff)).toEqual([0, 1, 2, 3, 0x10, 0x12, 0x13]);
  expect(meta.get("MediaStorageSOPInstanceUID")).toBe("2.25.1");
});
