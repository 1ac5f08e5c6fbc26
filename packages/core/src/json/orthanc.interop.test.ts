// Orthanc's DICOMweb metadata for the corpus must be read as the files themselves are.
import { VRS } from "@x/dicom-dict";
import { expect, onTestFinished, test } from "vitest";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { startOrthanc } from "../../../../tests/support/orthanc.ts";
import { Dataset, parse } from "../index.ts";
import { parseJSONText } from "./parse-text.ts";

/** What Orthanc's JSON itself lacks or garbles, by file. */
const LOST_BY_ORTHANC = [
  // It leaves out a standard element that the file has as UN, and "US or SS" in these files.
  /^pydicom\/rtdose_rle\w*.dcm (FrameIncrementPointer|ReferencedRTPlanSequence)$/,
  /^pydicom-data\/bad_sequence.dcm (CTDIPhantomTypeCodeSequence|CalciumScoringMassFactorDevice)$/,
  /^pydicom-data\/(gdcm-US-ALOKA-16|OT-PAL-8-face).dcm \w+PaletteColorLookupTableDescriptor$/,
  // It drops an empty item, an IS that is no number, and the DS values of a Japanese file.
  /^pydicom-data\/JPGLosslessP14SV1_1s_1f_8b.dcm PerformedProtocolCodeSequence$/,
  /^pydicom\/badVR.dcm NumberOfFrames$/,
  /^pydicom\/J2K_pixelrep_mismatch.dcm (Window\w+|PixelSpacing|Image\w+Patient)$/,
  // It does not decode these escape sequences.
  /^pydicom\/charset\/(chrH32|chrJapMultiExplicitIR6).dcm (\w*PatientNames?|AdditionalPatientHistory)$/,
];

/** Orthanc labels all text as UTF-8, leaves out group lengths, and gives a URI for binary values. */
const isCompared = ({ tag, vr }) => tag !== 0x00080005 && (tag & 0xffff) !== 0 && VRS[vr].kind !== "binary";

function isSame(ours, theirs, vr) {
  if (vr === "PN") return ours.replace(/=+$/, "") === theirs;
  const isNumber = vr === "DS" || vr === "IS" || VRS[vr].kind === "number";
  if (!isNumber || Object.is(ours, theirs)) return Object.is(ours, theirs);
  // Orthanc prints numbers with fewer digits, and the very smallest as 0.
  return Math.abs(Number(ours) - Number(theirs)) <= 1e-6 * Math.abs(Number(ours)) + 1e-20;
}

/** The paths of the elements of a file that the metadata lacks, or has with other values. */
function* differences(file, metadata, prefix = "") {
  for (const element of [...file].filter(isCompared)) {
    const { vr, values } = element;
    const path = prefix + (element.keyword ?? element.tag.toString(16));
    const other = metadata.element(element.tag);
    if (other && !other.loaded) continue;
    const theirs = other?.values;
    if (values.length !== theirs?.length) yield path;
    else if (vr === "SQ")
      for (const [i, item] of values.entries()) yield* differences(item, theirs[i], `${path}[${i}].`);
    else if (!values.every((value, i) => isSame(value, theirs[i], vr))) yield path;
  }
}

test("the metadata of every file that Orthanc takes is read, with the file's values", async () => {
  const orthanc = await startOrthanc();
  onTestFinished(orthanc.stop);
  const found = [];
  let count = 0;
  for (const { name } of corpus().filter(({ intact }) => intact)) {
    const bytes = corpusBytes(name);
    const id = await orthanc.upload(bytes).catch(() => undefined);
    if (!id) continue;
    const file = parse(bytes);
    const [study, series, instance] = ["Study", "Series", "SOP"].map((level) => file.get(`${level}InstanceUID`));
    const response = await fetch(`${orthanc.web}/studies/${study}/series/${series}/instances/${instance}/metadata`);
    const text = await response.text();
    // Many files share their UIDs.
    await fetch(`${orthanc.url}/instances/${id}`, { method: "DELETE" });
    if (!response.ok) continue;
    count++;
    for (const path of differences(file, Dataset.fromJSON(parseJSONText(text)[0]))) found.push(`${name} ${path}`);
  }
  expect(found.filter((line) => !LOST_BY_ORTHANC.some((known) => known.test(line)))).toEqual([]);
  expect(count).toBeGreaterThan(250);
});
