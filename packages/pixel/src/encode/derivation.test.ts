import { parse, SOPClassUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { enhancedImage } from "../../../../tests/support/images.ts";
import { transcode, TransferSyntaxUID as UID } from "../index.ts";

const lossy = async (file) => parse(write(await transcode(file, UID.JPEGBaseline8Bit, { quality: 80 })));
const SHARED = "SharedFunctionalGroupsSequence[0]";
const SECOND_FRAME = "PerFrameFunctionalGroupsSequence[1]";
const valuesAt = (file, ...paths) => paths.map((path) => file.at(path));

test("every frame's type follows the image's, and the original is not changed", async () => {
  const frame = (first) => ({ CTImageFrameTypeSequence: [{ FrameType: [first, "PRIMARY", "VOLUME", "NONE"] }] });
  const bytes = write(
    enhancedImage(SOPClassUID.EnhancedCTImageStorage, {
      ImageType: ["MIXED", "PRIMARY", "VOLUME", "NONE"],
      PerFrameFunctionalGroupsSequence: [frame("DERIVED"), frame("ORIGINAL")],
    }),
  );
  const file = parse(bytes);
  const types = valuesAt(await lossy(file), "ImageType", `${SECOND_FRAME}.CTImageFrameTypeSequence[0].FrameType`);
  expect(types).toEqual(Array(2).fill(["DERIVED", "PRIMARY", "VOLUME", "NONE"]));
  expect(write(file)).toEqual(bytes);
});

test("each lossy step of an enhanced image is in its Derivation Image group and its evidence", async () => {
  const first = await lossy(enhancedImage(SOPClassUID.EnhancedMRImageStorage));
  const second = await lossy(first);
  const step = (i) =>
    valuesAt(
      second,
      `${SHARED}.DerivationImageSequence[${i}].DerivationCodeSequence[0].CodeValue`,
      `${SHARED}.DerivationImageSequence[${i}].SourceImageSequence[0].PurposeOfReferenceCodeSequence[0].CodeValue`,
      `${SHARED}.DerivationImageSequence[${i}].SourceImageSequence[0].ReferencedSOPInstanceUID`,
      `SourceImageEvidenceSequence[${i}].ReferencedSeriesSequence[0].ReferencedSOPSequence[0].ReferencedSOPInstanceUID`,
    );
  const between = first.get("SOPInstanceUID");
  expect([step(0), step(1)]).toEqual([
    ["113040", "121320", "1.2.3.4", "1.2.3.4"],
    ["113040", "121330", between, between],
  ]);
});

test("where frames have their own derivation, the step is added to each and not shared", async () => {
  const PerFrameFunctionalGroupsSequence = [{ DerivationImageSequence: [] }, { DerivationImageSequence: [{}] }];
  const file = await lossy(enhancedImage(SOPClassUID.EnhancedPETImageStorage, { PerFrameFunctionalGroupsSequence }));
  const frameNumber = `${SECOND_FRAME}.DerivationImageSequence[1].SourceImageSequence[0].ReferencedFrameNumber`;
  expect(valuesAt(file, frameNumber, `${SHARED}.DerivationImageSequence`)).toEqual([[2], undefined]);
});

test("a slide lists its sources under their one series, and its shared frame type follows", async () => {
  const FrameType = ["ORIGINAL", "PRIMARY", "VOLUME", "NONE"];
  const SharedFunctionalGroupsSequence = [{ WholeSlideMicroscopyImageFrameTypeSequence: [{ FrameType }] }];
  const slide = enhancedImage(SOPClassUID.VLWholeSlideMicroscopyImageStorage, { SharedFunctionalGroupsSequence });
  const file = await lossy(await lossy(slide));
  const listed = (series) => [series.get("SeriesInstanceUID"), series.get("ReferencedInstanceSequence").length];
  expect(file.get("ReferencedSeriesSequence").map(listed)).toEqual([["1.2.3.5", 2]]);
  expect(file.at(`${SHARED}.WholeSlideMicroscopyImageFrameTypeSequence[0].FrameType`)[0]).toBe("DERIVED");
  expect(file.has("SourceImageEvidenceSequence")).toBe(false);
});

test("a segmentation's Derivation Image group stays that of the images that were segmented", async () => {
  const file = await lossy(enhancedImage(SOPClassUID.SegmentationStorage));
  expect(file.at(`${SHARED}.DerivationImageSequence`)).toBeUndefined();
});

test("a label map takes no loss, and a fractional segmentation does", async () => {
  const of = (SegmentationType) => enhancedImage(SOPClassUID.SegmentationStorage, { SegmentationType });
  await expect(lossy(of("LABELMAP"))).rejects.toThrow("cannot take loss");
  expect((await lossy(of("FRACTIONAL"))).get("LossyImageCompression")).toBe("01");
});
