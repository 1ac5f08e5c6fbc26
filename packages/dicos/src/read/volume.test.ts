import { open, parse } from "@x/dicom-core";
import { decodeFrame, modalityValues } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { scanOptions } from "../../../../tests/support/dicos.ts";
import { buildScan, readVolume } from "../index.ts";

const build = (options) => buildScan(scanOptions("CT", options));
const position = (frame) => `PerFrameFunctionalGroupsSequence[${frame}].PlanePositionSequence[0].ImagePositionPatient`;

test.each([Uint8Array, Int16Array, Uint32Array, Float32Array])(
  "a volume of %o comes back with its geometry",
  async (Samples) => {
    const volume = {
      data: Samples.from({ length: 24 }, (_, i) => i - 5),
      columns: 3,
      rows: 2,
      frameCount: 4,
      spacing: [0.5, 0.75, 0.1],
      origin: [-125, 3, 7],
      orientation: [1, 0, 0, 0, 1, 0],
      sliceDirection: [0, 0, -1],
      rescale: { slope: 2, intercept: -1000, type: "HU" },
    };
    expect(await readVolume(await open(new Blob([write(await build(volume))])))).toEqual(volume);
  },
);

test("frames advance along the normal, and pixel applies their rescale", async () => {
  const file = await build({
    orientation: [0, 1, 0, 0, 0, -1],
    origin: [1, 2, 3],
    rescale: { slope: 2, intercept: -1000 },
  });
  expect(file.at(position(2))).toEqual([-3, 2, 3]);
  expect((await modalityValues(file, await decodeFrame(file, 0)))[1]).toBe(37 * 2 - 1000);
});

test("positions outrank the slice thickness, which serves where there are none", async () => {
  const file = (await build()).setAt("SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].SliceThickness", 5);
  expect((await readVolume(file)).spacing).toEqual([0.5, 0.75, 2]);
  file.delete("PerFrameFunctionalGroupsSequence");
  expect(await readVolume(file)).toMatchObject({
    spacing: [0.5, 0.75, 5],
    origin: undefined,
    sliceDirection: undefined,
  });
});

test("Number of Frames is understood as US, which is how some DICOS writers have it", async () => {
  const file = parse(write((await build()).set("NumberOfFrames", 3, { vr: "US", check: false })));
  expect(file.element("NumberOfFrames").writtenVR).toBe("US");
  expect((await readVolume(file)).data).toEqual(scanOptions("CT").data);
});

test.each([
  ["a gap", "IRREGULAR_VOLUME", (file) => file.setAt(position(2), [0, 0, 6])],
  [
    "frames at one place",
    "IRREGULAR_VOLUME",
    (file) => file.setAt(position(1), [0, 0, 0]).setAt(position(2), [0, 0, 0]),
  ],
  ["a frame with no position", "IRREGULAR_VOLUME", (file) => file.deleteAt(position(1))],
  [
    "a rescale for one frame",
    "IRREGULAR_VOLUME",
    (file) => file.setAt("PerFrameFunctionalGroupsSequence[1].PixelValueTransformationSequence[0].RescaleSlope", 3),
  ],
  ["no spacing", "MISSING_ATTRIBUTE", (file) => file.delete("SharedFunctionalGroupsSequence")],
])("a volume with %s is refused", async (_, code, spoil) => {
  const file = await build();
  spoil(file);
  await expect(readVolume(file)).rejects.toMatchObject({ code });
});

test("a volume over the limit, or one that claims frames it lacks, is refused", async () => {
  const file = await build();
  await expect(readVolume(file, { maxVolumeBytes: 8159 })).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
  file.set("NumberOfFrames", 2e9).delete("PerFrameFunctionalGroupsSequence");
  await expect(readVolume(file, { maxVolumeBytes: Infinity })).rejects.toMatchObject({
    name: "DicomError",
    code: expect.not.stringMatching("LIMIT"),
  });
});
