// Lossy conversion must not make an instance less valid, by dicom3tools' dciodvfy.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { registerCodecs } from "@x/dicom-codecs";
import { parse, TransferSyntaxUID as UID } from "@x/dicom-core";
import { transcode } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { corpus, SHARED } from "./support/corpus.ts";
import { enhancedImage } from "./support/images.ts";
import { run, scratch } from "./support/tools.ts";

registerCodecs();

/**
 * dciodvfy forbids the attributes of these modules in a DERIVED image. The standard requires DERIVED of a lossy copy
 * (PS3.3 C.7.6.1.1.5), and says that they may be present then (C.8.13.4, C.7.6.18.3), so they are kept.
 */
const STRICTER_THAN_THE_STANDARD = /present when condition unsatisfied.*<(MRPulseSequence|BulkMotionSynchronization)>/;

function errorsOf(file): string[] {
  const path = join(scratch(), "file.dcm");
  writeFileSync(path, write(file, { check: false }));
  const { stderr } = run("dciodvfy", ["-new", path]);
  return stderr.split("\n").filter((line) => line.startsWith("Error"));
}

async function addedErrors(file, syntax): Promise<string[]> {
  const before = new Set(errorsOf(file));
  const after = errorsOf(await transcode(file, syntax, { maxError: 2 }));
  return after.filter((error) => !before.has(error) && !STRICTER_THAN_THE_STANDARD.test(error));
}

/** The intact files of the corpus, and the first file of each series. */
function realPaths(): string[] {
  const folders = ["series", "scans"].flatMap((name) =>
    readdirSync(join(SHARED, name), { withFileTypes: true }).filter((entry) => entry.isDirectory()),
  );
  const firsts = folders.flatMap(({ parentPath, name }) => {
    const first = readdirSync(join(parentPath, name)).find((file) => file.endsWith(".dcm"));
    return first ? join(parentPath, name, first) : [];
  });
  return [...corpus().flatMap(({ path, intact, hasPixels }) => (intact && hasPixels ? path : [])), ...firsts];
}

test("no real enhanced image gains an error", async () => {
  const added = {};
  for (const path of realPaths()) {
    const file = parse(readFileSync(path));
    const isEnhanced = file.has("SharedFunctionalGroupsSequence") || file.has("ComplexImageComponent");
    const takesLoss = file.has("PixelData") && file.get("BitsStored") > 1 && !file.has("SegmentationType");
    if (isEnhanced && takesLoss) added[path] = await addedErrors(file, UID.JPEGLSNearLossless);
  }
  expect(Object.keys(added).length).toBeGreaterThanOrEqual(15);
  expect(Object.entries(added).filter(([, errors]) => errors.length > 0)).toEqual([]);
});

const hasModule = ({ modules }, pattern) => modules.some(({ name }) => pattern.test(name));
const IMAGE_IODS = JSON.parse(readFileSync(join(SHARED, "standard/iods.json"), "utf8")).filter(
  // A segmentation's type says that its pixels are exact.
  (iod) => iod.sopClasses?.length > 0 && hasModule(iod, /^ImagePixel/) && iod.name !== "Segmentation",
);

test.each(IMAGE_IODS)("a bare $name gains no error", async (iod) => {
  const file = enhancedImage(iod.sopClasses[0], {}, /Color|Slide/.test(iod.name) ? 3 : 1);
  if (!hasModule(iod, /FunctionalGroups/)) {
    file.delete("SharedFunctionalGroupsSequence");
    file.delete("PerFrameFunctionalGroupsSequence");
  }
  expect(await addedErrors(file, UID.JPEGBaseline8Bit)).toEqual([]);
});

test.each([UID.JPEGBaseline8Bit, UID.JPEG2000, UID.JPEGLSNearLossless])(
  "a slide gains no error in %s, nor by a second conversion",
  async (syntax) => {
    const FrameType = ["ORIGINAL", "PRIMARY", "VOLUME", "NONE"];
    const SharedFunctionalGroupsSequence = [{ WholeSlideMicroscopyImageFrameTypeSequence: [{ FrameType }] }];
    const slide = enhancedImage("1.2.840.10008.5.1.4.1.1.77.1.6", { SharedFunctionalGroupsSequence }, 3);
    expect(await addedErrors(slide, syntax)).toEqual([]);
    expect(await addedErrors(await transcode(slide, syntax), syntax)).toEqual([]);
  },
);
