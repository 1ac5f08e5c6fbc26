// The shared cases for pixels, through the built command.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { decodeFrame } from "@x/dicom-pixel";
import { expect, test } from "vitest";
import { BIN, dicom } from "../../../../tests/support/cli.ts";
import { SHARED } from "../../../../tests/support/corpus.ts";
import { difference } from "../../../../tests/support/images.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";

const caseOf = (name: string) => join(SHARED, "cases/pixels", name);
const samplesOf = (png: string) =>
  run("convert", [png, "-depth", "8", "-compress", "none", "ppm:-"]).stdout.match(/\d+/g);

function picture(name: string, ...flags: string[]) {
  const folder = scratch();
  const { status, stderr } = dicom(folder, ["image", caseOf(`${name}.dcm`), "-o", "out.png", ...flags]);
  expect(status).toBe(0);
  const { max } = difference(samplesOf(join(folder, "out.png")), samplesOf(caseOf(`${name}.expected.png`)));
  return { stderr, error: max };
}

test.each([
  ["j2k-lossy-53-overshoot", /^$/],
  ["labelmap-padding", /^$/],
  ["nometa", /MISSING_META/],
  ["stray", /STRAY_ITEM/],
  ["overlay-short", /SHORT_OVERLAY/],
  ["voi-lut-narrow", /LUT_DEPTH_MISMATCH/],
  ["voi-lut-short", /SHORT_LUT/],
  ["ybr422-odd", /WRONG_PIXEL_DATA_LENGTH/],
])("%s gives its picture", (name, warning) => {
  expect(picture(name)).toEqual({ stderr: expect.stringMatching(warning), error: 0 });
});

test.each([
  // Its picture is the original, which the trip through YBR has rounded.
  ["j2k-ycc-nomct-ict", "ybr", 2],
  ["rgb-jfif", "rgb", 0],
])("%s warns, and gives its picture with --color %s", (name, color, tolerance) => {
  expect(picture(name).stderr).toMatch(/^warning: .*--color/);
  const { stderr, error } = picture(name, "--color", color);
  expect([stderr, error <= tolerance]).toEqual(["", true]);

  const folder = scratch();
  dicom(folder, ["convert", caseOf(`${name}.dcm`), "-o", "native", "--syntax", "explicit", "--color", color]);
  expect(run("dcmj2pnm", ["+on", "native", "out.png"], { cwd: folder }).status).toBe(0);
  const expected = samplesOf(caseOf(`${name}.expected.png`));
  expect(difference(samplesOf(join(folder, "out.png")), expected).max).toBeLessThanOrEqual(tolerance);
});

test.each([
  ["noise", "jpeg-ls", 0],
  ["u8in16", "jpeg-ls-near", 2],
  ["u6in8", "jpeg-ls-near", 2],
])("%s converts to %s, and dcmdjpls reads it", async (name, syntax, maxError) => {
  const folder = scratch();
  const input = caseOf(`${name}.dcm`);
  expect(dicom(folder, ["convert", input, "-o", "a", "--syntax", syntax])).toMatchObject({ status: 0, stderr: "" });
  expect(run("dcmdjpls", ["a", "b"], { cwd: folder })).toMatchObject({ status: 0, stderr: "" });
  const [before, after] = await Promise.all(
    [input, join(folder, "b")].map((path) => decodeFrame(parse(readFileSync(path)))),
  );
  expect(difference(after.data, before.data).max).toBeLessThanOrEqual(maxError);
});

test("a small file that claims a huge image is refused in under 200 MB", () => {
  const input = join(SHARED, "cases/limits/claimed-size.dcm");
  const args = ["-f", "%M", process.execPath, BIN, "image", input, "-o", "out.png"];
  const { status, stderr } = run("/usr/bin/time", args, { cwd: scratch() });
  expect([status, stderr]).toEqual([1, expect.stringContaining("CORRUPT_FRAME")]);
  expect(Number(stderr.trim().split("\n").at(-1))).toBeLessThan(200_000);
});
