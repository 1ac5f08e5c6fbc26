import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { difference, imageOf, waves } from "../../../../tests/support/images.ts";
import { exifOf, pngChunk } from "../../../../tests/support/photographs.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";
import { decodeFrame, render } from "../index.ts";
import { decodePNG, encodeJPEG, encodePNG } from "./index.ts";

/** The samples that ImageMagick finds in a file. */
function samplesIn(bytes, layout, depth) {
  const [input, output] = ["in", "out"].map((name) => join(scratch(), name));
  writeFileSync(input, bytes);
  expect(run("convert", [input, "-depth", String(depth), "-endian", "LSB", `${layout}:${output}`]).status).toBe(0);
  return new (depth === 8 ? Uint8Array : Uint16Array)(new Uint8Array(readFileSync(output)).buffer);
}

test.each([
  [{ bits: 8 }, "gray", 0],
  [{ bits: 16 }, "gray", 0],
  [{ bits: 16, signed: true }, "gray", 32768],
  [{ bits: 8, samplesPerPixel: 3 }, "rgb", 0],
  [{ bits: 16, samplesPerPixel: 3 }, "rgb", 0],
])("a PNG holds the stored values of %j", async (kind, layout, raised) => {
  const frame = await decodeFrame(imageOf(waves(kind)));
  expect([...samplesIn(encodePNG(frame), layout, kind.bits)]).toEqual([...frame.data].map((value) => value + raised));
});

test.each([1, 3])("PNG and JPEG hold a rendered image of %i samples", async (samplesPerPixel) => {
  const image = await render(imageOf(waves({ samplesPerPixel })), 0, { gray: true });
  const layout = image.channels === 1 ? "gray" : "rgba";
  expect(difference(samplesIn(encodePNG(image), layout, 8), image.data).max).toBe(0);
  expect(difference(samplesIn(encodeJPEG(image), layout, 8), image.data).mean).toBeLessThan(2);
});

test.each([
  [2, "TopRight"],
  [3, "BottomRight"],
  [4, "BottomLeft"],
  [5, "LeftTop"],
  [6, "RightTop"],
  [7, "RightBottom"],
  [8, "LeftBottom"],
])("a PNG in orientation %i is turned as ImageMagick turns %s", async (orientation, name) => {
  const png = encodePNG(await decodeFrame(imageOf(waves({ samplesPerPixel: 3 }))));
  const afterHeader = 33;
  const tagged = Buffer.concat([
    png.subarray(0, afterHeader),
    pngChunk("eXIf", exifOf(orientation)),
    png.subarray(afterHeader),
  ]);
  const turned = join(scratch(), "turned.png");
  expect(run("convert", ["png:-", "-orient", name, "-auto-orient", turned], { input: png }).status).toBe(0);
  expect(decodePNG(tagged).data).toEqual(samplesIn(readFileSync(turned), "rgb", 8));
});
