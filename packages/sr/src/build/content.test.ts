import { DicomFile, parse, TransferSyntaxUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { container, local, number, text } from "../../../../tests/support/reports.ts";
import { buildContent, readContent, walkItems } from "../index.ts";
import { RELATIONSHIPS } from "../items.ts";

const record = (required, optional = {}) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required), noNullPrototype: true });
const list = (of, minLength = 1, maxLength = 4) => fc.array(of, { minLength, maxLength });
const word = (maxLength) => fc.string({ unit: fc.constantFrom(..."aZ9-é漢😀"), minLength: 1, maxLength });
const uid = fc.nat().map((n) => `2.25.${n}`);
const count = fc.integer({ min: 1, max: 65535 });
const float = fc.float({ noNaN: true, noDefaultInfinity: true });
const stamp = fc
  .date({ min: new Date("1900"), max: new Date("2100"), noInvalidDate: true })
  .map((date) => date.toISOString().replace(/[-:TZ]/g, ""));
const code = record(
  {
    value: fc.oneof(
      word(30),
      uid.map((id) => `urn:oid:${id}`),
    ),
    scheme: word(8),
    meaning: word(30),
  },
  { version: word(4) },
);
const reference = (optional = {}) => record({ sopClassUID: uid, sopInstanceUID: uid }, optional);
const kind = (...names) => fc.constantFrom(...names);

const values = {
  TEXT: list(word(9)).map((parts) => parts.join("\r\n\\ ")),
  CODE: code,
  DATE: stamp.map((text) => text.slice(0, 8)),
  TIME: stamp.map((text) => text.slice(8)),
  DATETIME: stamp,
  UIDREF: uid,
  PNAME: list(word(6)).map((parts) => parts.join("^")),
  COMPOSITE: reference(),
  IMAGE: reference({
    frameNumbers: list(count),
    segmentNumbers: list(count),
    presentationState: reference(),
    realWorldValueMap: reference(),
  }),
  WAVEFORM: reference({ channels: list(fc.tuple(count, count)) }),
  SCOORD: record(
    { graphicType: kind("POLYLINE", "MULTIPOINT"), points: list(fc.tuple(float, float), 2) },
    { pixelOrigin: kind("FRAME", "VOLUME") },
  ),
  SCOORD3D: record({
    graphicType: kind("POLYLINE", "ELLIPSE"),
    points: list(fc.tuple(float, float, float), 4),
    frameOfReferenceUID: uid,
  }),
  TCOORD: fc.oneof(
    ...Object.entries({ samplePositions: count, timeOffsets: count.map((n) => n / 8), dateTimes: stamp }).map(
      ([key, time]) => record({ rangeType: kind("MULTIPOINT", "SEGMENT"), [key]: list(time, 2, 2) }),
    ),
  ),
};

function items(depth) {
  const item = (type, required, optional = {}) =>
    record(
      { type: kind(type), relationship: kind(...RELATIONSHIPS), name: code, ...required },
      { observationDateTime: stamp, observationUID: uid, ...optional, ...(children && { children }) },
    );
  const children = depth > 0 && list(items(depth - 1));
  return fc.oneof(
    ...Object.entries(values).map(([type, value]) => item(type, { value })),
    item(
      "CONTAINER",
      {},
      {
        continuous: kind(true),
        template: record({ id: count.map(String), resource: kind("DCMR") }, { resourceUID: uid }),
      },
    ),
    item(
      "NUM",
      { value: fc.double({ noNaN: true, noDefaultInfinity: true }), unit: code },
      { qualifier: code, rational: fc.tuple(fc.integer(), count) },
    ),
    item("NUM", {}, { qualifier: code }),
  );
}

test("any tree, with links, is the same after write and parse", () => {
  const syntax = kind(
    TransferSyntaxUID.ImplicitVRLittleEndian,
    TransferSyntaxUID.ExplicitVRLittleEndian,
    TransferSyntaxUID.ExplicitVRBigEndian,
  );
  fc.assert(
    fc.property(list(items(2)), list(fc.nat(), 0), syntax, (children, links, transferSyntax) => {
      const root = container("Report", ...children);
      const targets = [...walkItems(root)].slice(1);
      for (const n of links)
        root.children.push({ type: "REFERENCE", relationship: "CONTAINS", target: targets[n % targets.length].item });
      const file = DicomFile.from(buildContent(root), { transferSyntax }).merge({
        SOPClassUID: "1.2",
        SOPInstanceUID: "1.3",
      });
      expect(readContent(parse(write(file)))).toStrictEqual({ root, warnings: [] });
    }),
    { numRuns: 100 },
  );
});

const shape = (type, graphicType, points) => ({ type, value: { graphicType, points, frameOfReferenceUID: "1.2" } });

test.each([
  [number("a", Number.NaN), /finite/],
  [number("a", 1, { unit: undefined }), /unit/],
  [text("a", " "), /missing/],
  [text("a", "b", { name: undefined }), /needs a name/],
  [text("a", "b", { name: local("x".repeat(65)) }), /64 characters/],
  [text("a", "b", { relationship: "contains" }), /must be one of/],
  [{ type: "DATE", name: local("a"), value: "20240230" }, /date that exists/],
  [{ type: "text", value: "a" }, /not a type/],
  [{ type: "IMAGE", value: { sopClassUID: "1.2", sopInstanceUID: "1.3", frameNumbers: [0] } }, /count from 1/],
  [{ type: "IMAGE", value: { sopClassUID: "1.2", sopInstanceUID: "1.3", frameNumbers: [] } }, /count from 1/],
  [shape("SCOORD", "CIRCLE", [[1, 2]]), /2 points/],
  [shape("SCOORD", "POINT", [[1, 2, 3]]), /2 finite numbers/],
  [
    shape(
      "SCOORD3D",
      "POLYGON",
      [1, 2, 3, 4].map((x) => [x, 0, 0]),
    ),
    /first point/,
  ],
  [{ type: "TCOORD", value: { rangeType: "POINT" } }, /exactly one/],
  [{ type: "REFERENCE", target: text("a", "b") }, /not in the tree/],
])("a bad item is refused with its place: %#", (item, message) => {
  expect(() => buildContent(container("Report", text("a", "b"), container("Section", item)))).toThrow(
    expect.objectContaining({
      code: "INVALID_CONTENT",
      path: "ContentSequence[1].ContentSequence[0]",
      message: expect.stringMatching(new RegExp(`^Item 1.2.1.*${message.source}`)),
    }),
  );
});
