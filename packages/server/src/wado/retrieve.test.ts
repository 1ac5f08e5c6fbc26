import { rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DicomFile, Element, parse, TransferSyntaxUID as UID } from "@x/dicom-core";
import { registerDecoder, transcode } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { describe, expect, onTestFinished, test } from "vitest";
import { sample } from "../../../../tests/support/cli.ts";
import {
  AS_STORED,
  eventually,
  handling,
  handlingFiles,
  partsOf,
  ROOT,
  valuesIn,
} from "../../../../tests/support/serve.ts";
import { videoSource } from "./video.ts";

const SERIES = "studies/1.2.3/series/1.2.3.4";
const ONE = `${SERIES}/instances/1.2.3.4.1`;
const EXPLICIT = UID.ExplicitVRLittleEndian;
const OCTETS = "application/octet-stream";
const multipart = (type, syntax = undefined) =>
  `multipart/related; type="${type}"${syntax ? `; transfer-syntax=${syntax}` : ""}`;
const numbered = (n, attributes = {}, options = {}) =>
  sample({ SOPInstanceUID: `1.2.3.4.${n}`, InstanceNumber: n, ...attributes }, options);
const compressed = async (bytes, syntax, options = {}) => write(await transcode(parse(bytes), syntax, options));
const withFrames = (attributes, transferSyntax, ...frames) =>
  write(DicomFile.from(parse(sample(attributes)), { transferSyntax }).setElement(Element.encapsulated(frames)), {
    check: false,
  });
/** The sample's pixels, in little endian. */
const PIXELS = [0, 0, 100, 0, 200, 0, 232, 3];
const THREE_FRAMES = { NumberOfFrames: 3, PixelData: Uint16Array.from({ length: 12 }, (_, i) => i) };
const EIGHT_BITS = { BitsAllocated: 8, BitsStored: 8, HighBit: 7 };
const LARGE = { Rows: 512, Columns: 512, PixelData: new Uint16Array(512 * 512) };
const bytesIn = async (response) => (await partsOf(await response)).map(({ bytes }) => [...bytes]);

describe("instances", () => {
  test("come byte for byte with transfer-syntax=*, each with its own syntax and place", async () => {
    const files = [
      numbered(1, {}, { transferSyntax: UID.ImplicitVRLittleEndian }),
      await compressed(numbered(2), UID.RLELossless),
    ];
    const { get } = await handlingFiles(files);
    for (const path of ["studies/1.2.3", SERIES]) {
      expect(await partsOf(await get(path, AS_STORED))).toEqual(
        [UID.ImplicitVRLittleEndian, UID.RLELossless].map((syntax, i) => ({
          type: `application/dicom; transfer-syntax=${syntax}`,
          location: `${ROOT}/${SERIES}/instances/1.2.3.4.${i + 1}`,
          bytes: Buffer.from(files[i]),
        })),
      );
    }
  });

  test.each([
    [undefined, EXPLICIT],
    ["*/*", EXPLICIT],
    ["multipart/related; type=application/dicom", EXPLICIT],
    [multipart("application/dicom", UID.JPEGLosslessSV1), UID.JPEGLosslessSV1],
    ['multipart/related; type="application/dicom; transfer-syntax=*"', UID.RLELossless],
    [
      `${multipart("application/dicom", EXPLICIT)}, ${multipart("application/dicom", UID.RLELossless)}`,
      UID.RLELossless,
    ],
    [`${multipart("application/dicom", EXPLICIT)}, ${AS_STORED}; q=0.5`, EXPLICIT],
    [`${multipart("application/dicom", "1.2.3")}, ${AS_STORED}; q=0.5`, UID.RLELossless],
  ])("with Accept %s, an RLE file comes in %s", async (accept, syntax) => {
    const { get } = await handlingFiles([await compressed(sample(), UID.RLELossless)]);
    const [{ type, bytes }] = await partsOf(await get(ONE, accept));
    expect([type, parse(bytes).transferSyntax]).toEqual([`application/dicom; transfer-syntax=${syntax}`, syntax]);
    expect([...(await transcode(parse(bytes), EXPLICIT)).element("PixelData").bytes]).toEqual(PIXELS);
  });

  test.each([
    [ONE, multipart("application/dicom", "1.2.3")],
    [ONE, "text/html"],
    [ONE, `${AS_STORED}, ${multipart("application/dicom", EXPLICIT)}; q=0`],
    [SERIES, "application/dicom"],
  ])("%s cannot be had as %s", async (path, accept) => {
    expect((await (await handlingFiles([sample()])).get(path, accept)).status).toBe(406);
  });

  test("one comes bare when that is asked for, also by a parameter", async () => {
    const { get } = await handlingFiles([sample()]);
    for (const response of [
      await get(ONE, "application/dicom"),
      await get(`${ONE}?accept=application/dicom`, "text/html"),
    ])
      expect(new Uint8Array(await response.arrayBuffer())).toEqual(sample());
  });

  test("by default, lossy pixels that cannot be decoded, and more pixels than a value holds, come as they are", async () => {
    const huge = { SOPInstanceUID: "1.2.3.4.2", Rows: 65535, Columns: 65535 };
    const files = [
      withFrames({}, UID.MPEG4HP41, Uint8Array.of(1, 2)),
      withFrames(huge, UID.RLELossless, Uint8Array.of(1, 2)),
    ];
    const parts = await partsOf(await (await handlingFiles(files)).get(SERIES));
    expect(parts.map(({ bytes }) => bytes)).toEqual(files.map((file) => Buffer.from(file)));
  });

  test.each([
    "studies/1.9",
    "studies/1.2.3/series/1.9/metadata",
    `studies/1.9/series/1.2.3.4/instances/1.2.3.4.1`,
    `${ONE}9/frames/1`,
  ])("%s is not found", async (path) => {
    expect((await (await handlingFiles([sample()])).get(path)).status).toBe(404);
  });
});

describe("a reply", () => {
  const many = () =>
    Array.from({ length: 12 }, (_, i) => numbered(i + 1, { ...LARGE, ImageComments: "x".repeat(9000) }));
  /** A store that counts the files that are opened, and those still open. */
  async function counting(files = many()) {
    const { store } = await handlingFiles(files);
    const counts = { opened: 0, open: 0 };
    const watched = (file) => ({
      ...file,
      async open() {
        const opened = await file.open();
        const close = opened.file.close.bind(opened.file);
        opened.file.close = () => close().then(() => counts.open--);
        counts.opened++;
        counts.open++;
        return opened;
      },
    });
    return { counts, ...handling({ find() {}, files: async (...args) => (await store.files(...args)).map(watched) }) };
  }

  test.each([
    [SERIES, "cut short"],
    [`${SERIES}/metadata`, "gone"],
    [SERIES, "another patient's"],
  ])("for %s breaks off if a late file is %s", async (path, fault) => {
    const { get, folder, errors } = await handlingFiles(many());
    if (fault === "cut short") truncateSync(join(folder, "11"), 20_000);
    else if (fault === "gone") rmSync(join(folder, "11"));
    else writeFileSync(join(folder, "11"), numbered(12, { PatientID: "other" }));
    const response = await get(path);
    expect(response.status).toBe(200);
    await expect(response.arrayBuffer()).rejects.toThrow();
    expect(errors).toHaveLength(1);
  });

  test("has a status if it fails early, and names no path", async () => {
    const { get, folder, errors } = await handlingFiles([numbered(1), numbered(2)]);
    rmSync(join(folder, "1"));
    const response = await get(`${SERIES}/metadata`);
    expect([response.status, await response.text()]).toEqual([
      500,
      "The instance 1.2.3.4.2 cannot be read (IO_FAILED).\n",
    ]);
    expect(errors[0].cause.message).toContain(folder);
  });

  test.each(["cancel", "abort"])("is made only as fast as it is read, and closes its file on %s", async (how) => {
    const { call, counts, errors } = await counting();
    const controller = new AbortController();
    const reader = (await call(SERIES, { signal: controller.signal })).body.getReader();
    await reader.read();
    await new Promise((resolve) => setTimeout(resolve, 30));
    expect(counts).toEqual({ opened: 1, open: 1 });
    await (how === "cancel" ? reader.cancel() : controller.abort());
    await eventually(() => counts.open === 0);
    expect([counts.opened, errors]).toEqual([1, []]);
  });

  test.each([SERIES, `${ONE}/bulkdata/7FE00010`, `${ONE}/frames/1`, `${SERIES}/thumbnail`])(
    "to HEAD %s has no body, and leaves no file open",
    async (path) => {
      const { call, counts } = await counting();
      const response = await call(path, { method: "HEAD" });
      expect([response.status, response.body]).toEqual([200, null]);
      await eventually(() => counts.open === 0);
    },
  );

  test("is not made again for a client that has it, until a file changes", async () => {
    const { get, folder } = await handlingFiles([numbered(1), numbered(2)]);
    const path = `${SERIES}/metadata`;
    const known = { "if-none-match": `"other", ${(await get(path)).headers.get("etag")}` };
    expect((await get(path, undefined, known)).status).toBe(304);
    expect((await get(path, "application/json", known)).status).toBe(200);
    writeFileSync(join(folder, "1"), numbered(2, { ImageComments: "new" }));
    expect(await valuesIn(get(path, undefined, known), "00204000")).toEqual([undefined, "new"]);
  });

  test("warns of a study of two patients, and of two different files with one UID", async () => {
    const { get } = await handlingFiles([numbered(1), numbered(1, { Rows: 1 }), numbered(2, { PatientID: "Z" })]);
    expect((await get(SERIES)).headers.get("warning")).toMatch(/differ in the patient's ID.*not all the same/);
  });

  test("keeps a file of many frames open for the next request, and at most 16 of them", async () => {
    const { get, counts } = await counting(Array.from({ length: 20 }, (_, i) => numbered(i + 1, THREE_FRAMES)));
    for (let n = 1; n <= 20; n++)
      for (const frame of [1, 2]) await (await get(`${SERIES}/instances/1.2.3.4.${n}/frames/${frame}`)).arrayBuffer();
    await eventually(() => counts.open <= 16);
    expect(counts).toEqual({ opened: 20, open: 16 });
  });
});

describe("metadata and bulk data", () => {
  const profile = Uint8Array.from({ length: 2000 }, (_, i) => i);
  const words = Uint16Array.from({ length: 600 }, (_, i) => i);
  const attributes = {
    ICCProfile: profile,
    VOILUTSequence: [{}, { RedPaletteColorLookupTableData: words }],
    GreenPaletteColorLookupTableData: Uint16Array.of(1),
  };

  test.each([EXPLICIT, UID.ExplicitVRBigEndian, UID.DeflatedExplicitVRLittleEndian])(
    "each URI gives its value in little endian, from %s",
    async (transferSyntax) => {
      const { get } = await handlingFiles([sample(attributes, { transferSyntax })]);
      const [json] = await (await get(`${ONE}/metadata`)).json();
      expect(json["00281202"]).toEqual({ vr: "OW", InlineBinary: "AQA=" });
      const uris = [json["00282000"], json["00283010"].Value[1]["00281201"], json["7FE00010"]].map(
        (each) => each.BulkDataURI,
      );
      expect(uris[1]).toBe(`${ROOT}/${ONE}/bulkdata/00283010/1/00281201`);
      const expected = [[...profile], [...new Uint8Array(words.buffer)], PIXELS];
      expect((await Promise.all(uris.map((uri) => bytesIn(get(uri, multipart(OCTETS)))))).flat()).toEqual(expected);
      for (const all of [get(`${SERIES}/bulkdata`), get(SERIES, multipart(OCTETS))])
        expect((await partsOf(await all)).map(({ location, bytes }) => [location, [...bytes]])).toEqual(
          uris.map((uri, i) => [uri, expected[i]]),
        );
      expect(await bytesIn(get(`${SERIES}/pixeldata`))).toEqual([PIXELS]);
      const range = await get(uris[1], OCTETS, { range: "bytes=3-6" });
      expect([
        range.status,
        range.headers.get("content-range"),
        [...new Uint8Array(await range.arrayBuffer())],
      ]).toEqual([206, "bytes 3-6/1200", [0, 2, 0, 3]]);
    },
  );

  test.each([
    [{ range: "bytes=-2" }, 206, 2],
    [{ range: "bytes=6-99" }, 206, 2],
    [{ range: "bytes=8-" }, 416, undefined],
    [{ range: "bytes=5-2" }, 200, 8],
    [{ range: "bytes=2-", "if-range": '"old"' }, 200, 8],
  ])("the range %j gives %i", async (headers, status, length) => {
    const response = await (await handlingFiles([sample()])).get(`${ONE}/bulkdata/7FE00010`, OCTETS, headers);
    expect([response.status, response.ok ? (await response.arrayBuffer()).byteLength : undefined]).toEqual([
      status,
      length,
    ]);
  });

  test.each(["00100010", "00282000", "7FE00010/0/7FE00010", "00081140/5/7FE00010", "..%2F..%2Fetc"])(
    "there is no bulk data at %s",
    async (path) => {
      expect((await (await handlingFiles([sample()])).get(`${ONE}/bulkdata/${path}`)).status).toBe(404);
    },
  );

  test.each([
    [`${ONE}/bulkdata/00282000`, "image/png"],
    [`${SERIES}/bulkdata`, OCTETS],
  ])("%s cannot be had as %s", async (path, accept) => {
    expect((await (await handlingFiles([sample(attributes)])).get(path, accept)).status).toBe(406);
  });

  test("compressed pixels come frame by frame, or decompressed in one part", async () => {
    const { get } = await handlingFiles([await compressed(sample(THREE_FRAMES), UID.RLELossless)]);
    const uri = `${ONE}/bulkdata/7FE00010`;
    expect(await bytesIn(get(uri))).toEqual([[...new Uint8Array(THREE_FRAMES.PixelData.buffer)]]);
    expect((await partsOf(await get(uri, multipart("image/dicom-rle")))).map(({ type }) => type)).toEqual(
      Array(3).fill(`image/dicom-rle; transfer-syntax=${UID.RLELossless}`),
    );
    expect((await get(uri, "image/dicom-rle")).status).toBe(406);
  });

  test("decompressed frames of single bits are not joined if that would shift them", async () => {
    const bits = { Rows: 1, Columns: 3, BitsAllocated: 1, BitsStored: 1, HighBit: 0, NumberOfFrames: 2 };
    const file = withFrames(
      bits,
      UID.EncapsulatedUncompressedExplicitVRLittleEndian,
      Uint8Array.of(5, 0),
      Uint8Array.of(2, 0),
    );
    const { get } = await handlingFiles([file]);
    expect((await get(`${ONE}/bulkdata/7FE00010`)).status).toBe(406);
    expect(await bytesIn(get(`${ONE}/frames/1,2`))).toEqual([[5], [2]]);
  });

  test("a document comes in its own type, without its padding, where it can run no script", async () => {
    const html = "<script>alert(12)</script>!";
    const document = {
      PixelData: undefined,
      EncapsulatedDocument: Buffer.from(`${html}\0`),
      EncapsulatedDocumentLength: html.length,
      MIMETypeOfEncapsulatedDocument: "text/html",
    };
    const { get } = await handlingFiles([sample(document)]);
    for (const path of [
      `${ONE}/rendered`,
      `${ONE}/bulkdata/00420011`,
      "?requestType=WADO&studyUID=1.2.3&seriesUID=1.2.3.4&objectUID=1.2.3.4.1",
    ]) {
      const response = await get(path, "text/html");
      expect(Object.fromEntries(response.headers)).toMatchObject({
        "content-type": "text/html",
        "content-security-policy": expect.stringMatching(/^sandbox; default-src 'none'/),
        "x-content-type-options": "nosniff",
      });
      expect(await response.text()).toBe(html);
    }
  });

  test.each(["text/html; x\r\nSet-Cookie: a", "text/javascript"])(
    "a document's type %j is not passed on",
    async (type) => {
      const document = {
        EncapsulatedDocument: Buffer.from("ab"),
        MIMETypeOfEncapsulatedDocument: type,
      };
      const response = await (await handlingFiles([sample(document, { check: false })])).get(`${ONE}/rendered`);
      expect(response.headers.get("content-type")).toBe(OCTETS);
    },
  );

  test("a video whose fragments are damaged is refused", async () => {
    const damaged = { length: 24, read: async () => Uint8Array.of(0xfe, 0xff, 0, 0xe0, 99, 0, 0, 0) };
    await expect(videoSource(damaged)).rejects.toMatchObject({ code: "CORRUPT" });
  });

  test("a video is one stream, which can be read in part, and has no frames", async () => {
    const { get } = await handlingFiles([
      withFrames({ NumberOfFrames: 9 }, UID.MPEG4HP41F, Uint8Array.of(1, 2), Uint8Array.of(3, 4, 5, 6)),
    ]);
    expect(await valuesIn(get(`${ONE}/metadata`), "00083002")).toEqual([UID.MPEG4HP41F]);
    const part = await get(`${ONE}/rendered`, "*/*", { range: "bytes=1-4" });
    expect([part.headers.get("content-type"), [...new Uint8Array(await part.arrayBuffer())]]).toEqual([
      "video/mp4",
      [2, 3, 4, 5],
    ]);
    expect(await bytesIn(get(`${ONE}/bulkdata/7FE00010`, multipart("video/mp4")))).toEqual([[1, 2, 3, 4, 5, 6]]);
    expect((await get(`${ONE}/bulkdata/7FE00010`, multipart(OCTETS))).status).toBe(406);
    expect((await get(`${ONE}/frames/1`, multipart(OCTETS, "*"))).status).toBe(406);
  });

  test.each([
    [
      { "x-forwarded-host": "pacs.example, inner", "x-forwarded-proto": "https", "x-forwarded-prefix": "/a/" },
      {},
      "https://pacs.example/a/dicom-web",
    ],
    [{ "x-forwarded-host": "pacs.example", "x-forwarded-port": "8443" }, {}, "http://pacs.example:8443/dicom-web"],
    [
      { forwarded: 'for=1.2.3.4;proto=https;host="pacs.example:444", host=inner' },
      {},
      "https://pacs.example:444/dicom-web",
    ],
    [{ "x-forwarded-host": 'a"b/c', "x-forwarded-proto": "javascript", "x-forwarded-prefix": "//x" }, {}, ROOT],
    [{ "x-forwarded-host": "a:99999" }, {}, ROOT],
    [{ "x-forwarded-host": "other" }, { baseURL: "https://fixed.example/web/" }, "https://fixed.example/web"],
  ])("behind a proxy that says %j, with %j, URIs start with %s", async (headers, options, base) => {
    const { get } = await handlingFiles([sample()], options);
    await (await get(`${ONE}/metadata`)).text();
    const [json] = await (await get(`${ONE}/metadata`, undefined, headers)).json();
    expect(json["7FE00010"].BulkDataURI).toBe(`${base}/${ONE}/bulkdata/7FE00010`);
  });
});

describe("frames", () => {
  test("come in the order asked for, in little endian", async () => {
    const { get } = await handlingFiles([sample(THREE_FRAMES, { transferSyntax: UID.ExplicitVRBigEndian })]);
    const parts = await partsOf(
      await get(`${ONE}/frames/3%2C1`, `multipart/related; type=${OCTETS}; transfer-syntax=*`),
    );
    expect(parts.map(({ type, location, bytes }) => [type, location.slice(-9), [...bytes]])).toEqual([
      [`${OCTETS}; transfer-syntax=${EXPLICIT}`, "/frames/3", [8, 0, 9, 0, 10, 0, 11, 0]],
      [`${OCTETS}; transfer-syntax=${EXPLICIT}`, "/frames/1", [0, 0, 1, 0, 2, 0, 3, 0]],
    ]);
  });

  test.each([
    ["0", 400],
    ["1,,2", 400],
    ["x", 400],
    ["1,4", 404],
  ])("%s is refused with %i before anything is sent", async (list, status) => {
    const { get } = await handlingFiles([
      sample({ ...LARGE, NumberOfFrames: 3, PixelData: new Uint16Array(3 * 512 * 512) }),
    ]);
    expect((await get(`${ONE}/frames/${list}`)).status).toBe(status);
  });

  test.each([
    [undefined, `${OCTETS}; transfer-syntax=${EXPLICIT}`],
    [multipart(OCTETS), `${OCTETS}; transfer-syntax=${EXPLICIT}`],
    [multipart(OCTETS, "*"), `${OCTETS}; transfer-syntax=${UID.RLELossless}`],
    [multipart("*/*", "*"), `image/dicom-rle; transfer-syntax=${UID.RLELossless}`],
    [multipart("image/*"), `image/dicom-rle; transfer-syntax=${UID.RLELossless}`],
    [multipart("image/x-dicom-rle"), `image/dicom-rle; transfer-syntax=${UID.RLELossless}`],
    [multipart("image/jpeg"), `image/jpeg; transfer-syntax=${UID.JPEGLosslessSV1}`],
    [`${multipart("image/jpx")}, ${multipart(OCTETS)}`, `${OCTETS}; transfer-syntax=${EXPLICIT}`],
  ])("with Accept %s, an RLE frame comes without loss as %s", async (accept, expected) => {
    const { get } = await handlingFiles([await compressed(sample(), UID.RLELossless)]);
    const [{ type, bytes }] = await partsOf(await get(`${ONE}/frames/1`, accept));
    expect(type).toBe(expected);
    const syntax = type.split("=")[1];
    const decoded =
      syntax === EXPLICIT
        ? bytes
        : (await transcode(parse(withFrames({}, syntax, bytes)), EXPLICIT)).element("PixelData").bytes;
    expect([...decoded]).toEqual(PIXELS);
  });

  test.each([
    multipart("image/jpx"),
    multipart("text/plain"),
    multipart("image/jls", UID.RLELossless),
    multipart(OCTETS, UID.ExplicitVRBigEndian),
  ])("cannot be had as %s", async (accept) => {
    expect((await (await handlingFiles([sample()])).get(`${ONE}/frames/1`, accept)).status).toBe(406);
  });

  test("only one can come bare", async () => {
    const { get } = await handlingFiles([sample(THREE_FRAMES)]);
    expect([...new Uint16Array(await (await get(`${ONE}/frames/2`, OCTETS)).arrayBuffer())]).toEqual([4, 5, 6, 7]);
    expect((await get(`${ONE}/frames/1,2`, OCTETS)).status).toBe(406);
  });

  test("are compressed with loss only if a lossy syntax is named, and a lossy one is not encoded again", async () => {
    const gray = sample({ ...EIGHT_BITS, PixelData: Uint8Array.of(0, 50, 100, 150) });
    const typeOf = async (file, accept) =>
      (
        await partsOf(
          await (await handlingFiles([file])).get(
            `${SERIES}/instances/${parse(file).get("SOPInstanceUID")}/frames/1`,
            accept,
          ),
        )
      )[0].type;
    expect(await typeOf(gray, multipart("image/jpeg"))).toContain(UID.JPEGLosslessSV1);
    expect(await typeOf(gray, multipart("image/jpeg", UID.JPEGBaseline8Bit))).toContain(UID.JPEGBaseline8Bit);
    expect(await typeOf(await compressed(gray, UID.JPEGBaseline8Bit), multipart("image/jpeg"))).toContain(
      UID.JPEGBaseline8Bit,
    );
  });

  test.each([
    ["RGB", 1, [1, 4, 2, 5, 3, 6]],
    ["RGB", 0, [1, 2, 3, 4, 5, 6]],
    ["YBR_FULL", 0, [1, 2, 3, 4, 5, 6]],
  ])(
    "decompressed, %s with planar configuration %i still fits its metadata",
    async (PhotometricInterpretation, PlanarConfiguration, expected) => {
      const color = {
        ...EIGHT_BITS,
        Rows: 1,
        SamplesPerPixel: 3,
        PhotometricInterpretation,
        PlanarConfiguration: 0,
        PixelData: Uint8Array.of(1, 2, 3, 4, 5, 6),
      };
      const file = (await transcode(parse(sample(color)), UID.RLELossless)).set(
        "PlanarConfiguration",
        PlanarConfiguration,
      );
      expect(await bytesIn((await handlingFiles([write(file)])).get(`${ONE}/frames/1`))).toEqual([expected]);
    },
  );

  test("are not decompressed to another size than their metadata gives", async () => {
    const file = (await transcode(parse(sample()), UID.JPEGLosslessSV1)).set("Rows", 1).set("Columns", 4);
    const response = await (await handlingFiles([write(file)])).get(`${ONE}/frames/1`);
    expect([response.status, await response.text()]).toEqual([406, expect.stringMatching(/would not fit/)]);
  });

  test("say so if decompressing has changed their kind of color", async () => {
    const color = {
      ...EIGHT_BITS,
      SamplesPerPixel: 3,
      PhotometricInterpretation: "RGB",
      PlanarConfiguration: 0,
      PixelData: new Uint8Array(12),
    };
    const file = await compressed(sample(color), UID.JPEGBaseline8Bit);
    const response = await (await handlingFiles([file])).get(
      `${SERIES}/instances/${parse(file).get("SOPInstanceUID")}/frames/1`,
    );
    expect(response.headers.get("warning")).toMatch(/colors are now RGB/);
  });

  test("are not decompressed to RGB while their metadata says YBR", async () => {
    const color = { ...EIGHT_BITS, Rows: 1, SamplesPerPixel: 3, PhotometricInterpretation: "YBR_FULL" };
    const unregister = registerDecoder("1.2.3.99", {
      decode: () => ({ bytes: new Uint8Array(6), photometric: "RGB" }),
    });
    onTestFinished(unregister);
    const { get } = await handlingFiles([withFrames(color, "1.2.3.99", Uint8Array.of(1, 2))]);
    expect(await (await get(`${ONE}/frames/1`)).text()).toMatch(/would not fit/);
  });

  test("of floating-point pixels come as they are, and are never compressed", async () => {
    const { get } = await handlingFiles([
      sample({ PixelData: undefined, BitsAllocated: 32, FloatPixelData: Float32Array.of(1, 2, 3, 4) }),
    ]);
    expect([...new Float32Array(await (await get(`${ONE}/frames/1`, OCTETS)).arrayBuffer())]).toEqual([1, 2, 3, 4]);
    expect((await get(`${ONE}/frames/1`, multipart("image/dicom-rle"))).status).toBe(406);
  });
});
