import { runInNewContext } from "node:vm";
import { write } from "@x/dicom-writer";
import { describe, expect, test, vi } from "vitest";
import { raw } from "../../../../tests/support/build.ts";
import { codeOf, faultOf } from "../../../../tests/support/faults.ts";
import { Dataset, DicomFile, loadBulkData, parse, readFrame } from "../index.ts";

const EXPLICIT = "1.2.840.10008.1.2.1";
const JPEG = "1.2.840.10008.1.2.4.50";
const bytesOf = (array) => new Uint8Array(array.buffer);
const BULK = {
  points: bytesOf(Float32Array.of(1.5, -2)),
  contour: raw("1\\2\\3 "),
  name: Uint8Array.of(0xb8, 0xd2, 0xd0, 0xdd),
  items: new Uint8Array(Buffer.from("feff00e00a00000010002000020000005031", "hex")),
};
const JSON_WITH_URIS = {
  "00080005": { vr: "CS", Value: ["ISO_IR 144"] },
  "00081140": { vr: "UN", BulkDataURI: "items" },
  "00700022": { vr: "FL", BulkDataURI: "points" },
  "0040A730": { vr: "SQ", Value: [{ "00100010": { vr: "PN", BulkDataURI: "name" } }] },
  30060050: { vr: "DS", BulkDataURI: "contour" },
};
const PATHS = ["ReferencedImageSequence[0].PatientID", "GraphicData", "ContentSequence[0].PatientName", "ContourData"];
const valuesOf = (dataset) => PATHS.map((path) => dataset.at(path));
const VALUES = ["P1", [1.5, -2], "Иван", [1, 2, 3]];

describe("setBytes", () => {
  test("decodes fetched bytes by the element's VR, and is what the error advises", () => {
    const dataset = Dataset.fromJSON(JSON_WITH_URIS);
    expect(faultOf(() => dataset.get("ContourData")).message).toContain("setBytes");
    for (const entry of [...dataset.walk()]) {
      const { tag, bulkDataURI } = entry.element;
      if (bulkDataURI) entry.dataset.setBytes(tag, BULK[bulkDataURI]);
    }
    expect([valuesOf(dataset), valuesOf(parse(write(dataset)))]).toEqual([VALUES, VALUES]);
  });

  test("takes the dictionary's VR for a new element, or the one that is given", () => {
    const dataset = new Dataset()
      .setBytes("Rows", Uint8Array.of(0, 2).buffer)
      .setBytes(0x00091001, raw("ab"), { vr: "LO" });
    expect([dataset.get("Rows"), dataset.element(0x00091001).text]).toEqual([512, "ab"]);
  });

  test("takes an ArrayBuffer from another realm, as node:fs gives under Jest", () => {
    expect(new Dataset().setBytes("Rows", runInNewContext("Uint8Array.of(0, 2).buffer")).get("Rows")).toBe(512);
  });

  test.each([
    ["Rows", raw("abc"), "INVALID_VALUE"],
    ["ContentSequence", raw("no items"), "INVALID_VALUE"],
    ["Rows", "text", "INVALID_ARGUMENT"],
  ])("refuses for %s the value %o", (key, bytes, code) => {
    expect(codeOf(() => new Dataset().setBytes(key, bytes))).toBe(code);
  });
});

describe("fetchBulkData", () => {
  test("is called once for a value, when it is loaded, and again after a failure", async () => {
    const fetchBulkData = vi.fn(async (uri) => BULK[uri]).mockRejectedValueOnce(new Error("offline"));
    const dataset = Dataset.fromJSON(JSON_WITH_URIS, { fetchBulkData });
    const name = dataset.elementAt("ContentSequence[0].PatientName");
    await expect(name.load()).rejects.toMatchObject({ code: "IO_FAILED" });
    await Promise.all([name.load(), name.read(0, 1)]);
    expect(fetchBulkData.mock.calls).toEqual(Array(2).fill(["name", "ContentSequence[0].PatientName"]));
    const copy = dataset.clone();
    await loadBulkData(copy);
    expect(valuesOf(parse(write(copy)))).toEqual(VALUES);
    expect(dataset.element("ReferencedImageSequence").loaded).toBe(false);
  });

  test("is needed: nothing is fetched without it", async () => {
    await expect(loadBulkData(Dataset.fromJSON(JSON_WITH_URIS))).rejects.toMatchObject({ code: "NOT_LOADED" });
  });
});

describe("fetchFrame", () => {
  const image = (more, frames, transferSyntax) => {
    const header = { Rows: 1, Columns: 3, BitsAllocated: 8, NumberOfFrames: frames.length, ...more };
    const fetchFrame = vi.fn(async (index) => ({ bytes: Uint8Array.from(frames[index]), transferSyntax }));
    return { fetchFrame, dataset: Dataset.fromJSON(Dataset.from(header).toJSON(), { fetchFrame }) };
  };

  test("gives readFrame one frame and its transfer syntax, though the metadata has no pixel data", async () => {
    const { dataset, fetchFrame } = image({}, [[1], [2, 3]], JPEG);
    const frame = await readFrame(DicomFile.from(dataset), 1, { maxFrameBytes: 99 });
    expect(frame).toMatchObject({ bytes: Uint8Array.of(2, 3), encapsulated: true, transferSyntax: JPEG });
    expect(fetchFrame.mock.calls).toEqual([[1, { maxFrameBytes: 99 }]]);
    await expect(readFrame(dataset, 2)).rejects.toMatchObject({ code: "FRAME_OUT_OF_RANGE" });
  });

  test.each([
    [[1, 2], "TRUNCATED"],
    [[1, 2, 3, 4, 5, 6], "INVALID_IMAGE"],
  ])("a native frame of the wrong size, %j, is refused", async (frame, code) => {
    await expect(readFrame(image({}, [frame], EXPLICIT).dataset, 0)).rejects.toMatchObject({ code });
  });

  test.each([
    [
      "padded native",
      { TransferSyntaxUID: JPEG },
      EXPLICIT,
      [
        [1, 2, 3, 0],
        [4, 5, 6, 0],
      ],
      [4, 5, 6],
    ],
    ["1-bit", { BitsAllocated: 1 }, EXPLICIT, [[0b111], [0b101], [0b110]], [0b110]],
    [
      "compressed",
      {},
      JPEG,
      [
        [0xff, 0xd8, 1, 1],
        [0xff, 0xd8, 2, 2],
      ],
      [0xff, 0xd8, 2, 2],
    ],
  ])("%s frames are loaded into a file of their transfer syntax", async (_, more, syntax, frames, last) => {
    const { dataset } = image(more, frames, syntax);
    await loadBulkData(dataset);
    const file = parse(write(dataset));
    expect([file.transferSyntax, [...(await readFrame(file, frames.length - 1)).bytes]]).toEqual([syntax, last]);
  });
});
