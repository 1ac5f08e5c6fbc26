import { parse } from "@x/dicom-core";
import { transcode } from "@x/dicom-pixel";
import { decodePNG } from "@x/dicom-pixel/node";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { sample } from "../../../../tests/support/cli.ts";
import { handlingFiles, partsOf, ROOT } from "../../../../tests/support/serve.ts";
import { createHandler as createPortableHandler } from "../index.ts";

const SERIES = "studies/1.2.3/series/1.2.3.4";
const ONE = `${SERIES}/instances/1.2.3.4.1`;
const URI = "?requestType=WADO&studyUID=1.2.3&seriesUID=1.2.3.4&objectUID=1.2.3.4.1";
/** With this window, a stored value is its own gray. */
const IMAGE = {
  Columns: 4,
  WindowCenter: 128,
  WindowWidth: 256,
  PixelData: Uint16Array.of(0, 20, 100, 120, 40, 60, 140, 160),
};
const TWO_FRAMES = { ...IMAGE, Columns: 2, NumberOfFrames: 2 };
const REPORT = sample({ SOPInstanceUID: "1.2.3.4.2", PixelData: undefined, Rows: undefined });

async function pictureAt(path, attributes = IMAGE) {
  const response = await (await handlingFiles([sample(attributes)])).get(path, "image/png");
  const { width, height, data } = decodePNG(new Uint8Array(await response.arrayBuffer()));
  return [width, height, [...data]];
}

describe("a picture", () => {
  test.each([
    [`${ONE}/rendered`, 4, 2, [0, 20, 100, 120, 40, 60, 140, 160]],
    [`${ONE}/rendered?window=100,1,linear`, 4, 2, [0, 0, 255, 255, 0, 0, 255, 255]],
    [`${ONE}/rendered?window=51,102,linear-exact`, 4, 2, [0, 50, 250, 255, 100, 150, 255, 255]],
    [`${ONE}/rendered?viewport=2,9`, 2, 1, [30, 130]],
    [`${ONE}/rendered?viewport=2,2,2,0,2,2`, 2, 2, [100, 120, 140, 160]],
    [`${ONE}/rendered?viewport=2,2,2,,-2,-2`, 2, 2, [160, 140, 120, 100]],
    [`${ONE}/rendered?viewport=4,,0,0,2,1`, 4, 2, [0, 5, 15, 20, 0, 5, 15, 20]],
    [`${ONE}/thumbnail?viewport=2,2`, 2, 1, [30, 130]],
    [`${URI}&rows=1`, 2, 1, [30, 130]],
    [`${URI}&region=0.5,0,1,0.5`, 2, 1, [100, 120]],
    [`${URI}&windowCenter=100&windowWidth=1&contentType=image%2Fpng`, 4, 2, [0, 0, 255, 255, 0, 0, 255, 255]],
  ])("%s", async (path, ...expected) => {
    expect(await pictureAt(path)).toEqual(expected);
  });

  test.each([`${ONE}/frames/2/rendered`, `${URI}&frameNumber=2`, `${ONE}/frames/2/thumbnail?viewport=2,2`])(
    "%s shows that frame",
    async (path) => {
      expect(await pictureAt(path, TWO_FRAMES)).toEqual([2, 2, [40, 60, 140, 160]]);
    },
  );

  test("is a JPEG by default, whose quality can be chosen", async () => {
    const { get } = await handlingFiles([sample(IMAGE)]);
    const [usual, poor] = await Promise.all(
      ["", "?quality=1"].map(async (query) => Buffer.from(await (await get(`${ONE}/rendered${query}`)).arrayBuffer())),
    );
    expect([...usual.subarray(0, 2)]).toEqual([0xff, 0xd8]);
    expect(poor).not.toEqual(usual);
    expect((await get(URI)).headers.get("content-type")).toBe("image/jpeg");
  });

  test.each([
    [`${ONE}/rendered?window=40`, 400],
    [`${ONE}/rendered?window=40,0`, 400],
    [`${ONE}/rendered?window=40,400,cubic`, 400],
    [`${ONE}/rendered?quality=101`, 400],
    [`${ONE}/rendered?viewport=99999,99999`, 400],
    [`${ONE}/rendered?viewport=,`, 400],
    [`${ONE}/rendered?viewport=2,2,x`, 400],
    [`${ONE}/rendered?viewport=2,2,3,0,2,2`, 400],
    [`${ONE}/rendered?viewport=,8192`, 400],
    [`${ONE}/frames/2/rendered`, 404],
    [`${ONE}/rendered?accept=image/gif`, 406],
    [`${SERIES}/instances/1.2.3.4.2/rendered`, 406],
    [`${SERIES}/instances/1.2.3.4.2/thumbnail`, 406],
    [`${SERIES}/instances/1.2.3.4.2/rendered?accept=multipart/related`, 406],
    [`${SERIES}/instances/1.2.3.4.2/pixeldata`, 404],
    [`${URI}&anonymize=yes&contentType=application/dicom`, 400],
    [`${URI}&presentationUID=1.2`, 400],
    [`${URI}&windowCenter=40`, 400],
    [`${URI}&region=1,0,0,1`, 400],
    [`${URI}&contentType=application/dicom&transferSyntax=a;q=0`, 400],
    ["?requestType=WADO&studyUID=1.2.3", 400],
    [URI.replace("WADO", "OTHER"), 400],
  ])("%s is refused with %i", async (path, status) => {
    expect((await (await handlingFiles([sample(IMAGE), REPORT])).get(path)).status).toBe(status);
  });

  test.each([
    [`${ONE}/rendered?annotation=patient`, IMAGE, /Annotations/],
    [`${ONE}/rendered?iccprofile=srgb`, IMAGE, /ICC/],
    [`${ONE}/rendered`, TWO_FRAMES, /first of several/],
  ])("%s says what it does not show", async (path, attributes, words) => {
    expect((await (await handlingFiles([sample(attributes)])).get(path)).headers.get("warning")).toMatch(words);
  });

  test("says that the image has a defect", async () => {
    const file = (await transcode(parse(sample(IMAGE)), "1.2.840.10008.1.2.4.70")).set("Rows", 4).set("Columns", 2);
    expect((await (await handlingFiles([write(file)])).get(`${ONE}/rendered`)).headers.get("warning")).toMatch(
      /defect/,
    );
  });

  test("of a series has a part for each frame of each image", async () => {
    const parts = await partsOf(
      await (await handlingFiles([sample(TWO_FRAMES), REPORT])).get(
        `${SERIES}/rendered`,
        'multipart/related; type="image/png"',
      ),
    );
    expect(parts.map(({ location, bytes }) => [location, decodePNG(bytes).data[0]])).toEqual([
      [`${ROOT}/${ONE}/frames/1/rendered`, 0],
      [`${ROOT}/${ONE}/frames/2/rendered`, 40],
    ]);
  });

  test.each(["studies/1.2.3", SERIES])("%s has a thumbnail, though its middle instance is no image", async (path) => {
    const response = await (await handlingFiles([sample(IMAGE), REPORT])).get(`${path}/thumbnail`, "image/png");
    expect(decodePNG(new Uint8Array(await response.arrayBuffer()))).toMatchObject({ width: 128, height: 64 });
  });

  test("is refused outside Node", async () => {
    const { store } = await handlingFiles([sample()]);
    expect((await createPortableHandler(store)(new Request(`${ROOT}/${ONE}/rendered`))).status).toBe(501);
  });
});

test("WADO-URI gives a file in the transfer syntax that is asked for", async () => {
  const implicit = sample({}, { transferSyntax: "1.2.840.10008.1.2" });
  const { get } = await handlingFiles([implicit]);
  const fileAt = async (more) =>
    Buffer.from(await (await get(`${URI}&contentType=application%2Fdicom${more}`)).arrayBuffer());
  expect(await fileAt("&transferSyntax=*")).toEqual(Buffer.from(implicit));
  expect((await fileAt("")).includes("1.2.840.10008.1.2.1\0")).toBe(true);
});
