// The journey of docs/journey.md against Orthanc, by each protocol. What arrives is read through Orthanc's REST API,
// and judged with DCMTK and dicom3tools alone.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { SHARED } from "./support/corpus.ts";
import { dcm2json } from "./support/dcmtk.ts";
import { dsrdumpItems } from "./support/dsrdump.ts";
import { startOrthanc } from "./support/orthanc.ts";
import { run, scratch } from "./support/tools.ts";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const TAGS = {
  instance: "00080018",
  studyDate: "00080020",
  accession: "00080050",
  modality: "00080060",
  institution: "00080080",
  address: "00080081",
  referenced: "00081155",
  source: "00082112",
  derivation: "00089124",
  name: "00100010",
  patient: "00100020",
  study: "0020000D",
  series: "0020000E",
  position: "00200032",
  orientation: "00200037",
  frameOfReference: "00200052",
  spacing: "00280030",
  signed: "00280103",
  intercept: "00281052",
  slope: "00281053",
  perFrame: "52009230",
};
const values = (json, name) => json[TAGS[name]]?.Value ?? [];
const first = (json, name) => values(json, name)[0];
const pixelBytes = (json) => new Uint8Array(Buffer.from(json["7FE00010"].InlineBinary, "base64"));
const pathsOf = (series) => readdirSync(join(SHARED, "series", series)).map((f) => join(SHARED, "series", series, f));

/** An Orthanc that holds two patients' CT scans. */
async function archive() {
  const orthanc = await startOrthanc({
    DicomServerEnabled: true,
    DicomModalities: { us: ["X-DICOM", "127.0.0.1", 1] },
  });
  onTestFinished(() => orthanc.stop());
  for (const path of [...pathsOf("ct-liver"), ...pathsOf("ct-tilted")]) await orthanc.upload(readFileSync(path));
  return orthanc;
}

const idsIn = async (orthanc) => (await fetch(`${orthanc.url}/instances`)).json();

/** Saves the instances that Orthanc did not have before. */
async function newInstances(orthanc, idsBefore) {
  const folder = scratch();
  const saved = [];
  for (const id of await idsIn(orthanc)) {
    if (idsBefore.includes(id)) continue;
    const path = join(folder, id);
    writeFileSync(path, await (await fetch(`${orthanc.url}/instances/${id}/file`)).bytes());
    saved.push({ path, json: dcm2json(path) });
  }
  return saved;
}

const journey = (...args) =>
  run(process.execPath, ["--import", "tsx", "examples/journey.ts", ...args], {
    cwd: ROOT,
    env: { ...process.env, DICOM_SECRET: "a secret for this test" },
  });

/** 1 for each pixel of 300 HU or more. */
function boneOf(image) {
  const stored = new (first(image, "signed") ? Int16Array : Uint16Array)(pixelBytes(image).buffer);
  const [slope, intercept] = [first(image, "slope"), first(image, "intercept")];
  return Uint8Array.from(stored, (value) => Number(value * slope + intercept >= 300));
}

/** A voxel's size in milliliters: a pixel's area times the distance between the planes. */
function voxelSize(images) {
  const [a, b, c, d, e, f] = values(images[0], "orientation");
  const heights = images.map((image) => {
    const [x, y, z] = values(image, "position");
    return x * (b * f - c * e) + y * (c * d - a * f) + z * (a * e - b * d);
  });
  const gap = (Math.max(...heights) - Math.min(...heights)) / (images.length - 1);
  const [height, width] = values(images[0], "spacing");
  return (height * width * gap) / 1000;
}

function identifiersOf(image) {
  const names = ["instance", "study", "series", "frameOfReference", "patient", "accession", "studyDate", "address"];
  return names.flatMap((name) => values(image, name));
}

test.each([
  ["dimse", "ct-liver"],
  ["web", "ct-liver"],
  ["dimse", "ct-tilted"],
  ["web", "ct-tilted"],
])("by %s, %s comes back de-identified, with its bone segmented and measured", async (protocol, series) => {
  const orthanc = await archive();
  const originals = pathsOf(series).map(dcm2json);
  const idsBefore = await idsIn(orthanc);
  const { status, stdout, stderr } = journey(orthanc[protocol], first(originals[0], "patient"));
  expect(status, stderr).toBe(0);

  const sent = await newInstances(orthanc, idsBefore);
  const ofModality = (modality) => sent.filter(({ json }) => first(json, "modality") === modality);
  const images = ofModality("CT").map(({ json }) => json);
  const [[segmentation], [report]] = [ofModality("SEG"), ofModality("SR")];
  expect([images.length, sent.length]).toEqual([originals.length, originals.length + 2]);
  const contentOf = (image) => `${values(image, "position")} ${image["7FE00010"].InlineBinary}`;
  expect(new Set(images.map(contentOf))).toEqual(new Set(originals.map(contentOf)));

  // One new study of one new patient, with nothing that names the old ones.
  expect(new Set(sent.map(({ json }) => `${first(json, "patient")} ${first(json, "study")}`)).size).toBe(1);
  const identifiers = originals.flatMap(identifiersOf);
  expect(identifiers.length).toBeGreaterThan(6 * originals.length);
  for (const { path, json } of sent) {
    // A short ID may occur by chance among the digits of a new UID.
    const text = readFileSync(path, "latin1").replaceAll(/2\.25\.\d+/g, "");
    expect(identifiers.filter((identifier) => text.includes(identifier))).toEqual([]);
    expect(first(json, "name").Alphabetic).not.toContain(first(originals[0], "name").Alphabetic);
    expect(values(json, "institution")).not.toContain(first(originals[0], "institution"));
  }

  for (const [{ path }, iod] of [
    [segmentation, "Segmentation"],
    [report, "EnhancedSR"],
  ]) {
    const lines = run("dciodvfy", [path]).stderr.split("\n");
    expect(lines).toContain(iod);
    expect(lines.filter((line) => line.startsWith("Error"))).toEqual([]);
  }

  // Each frame is the bone of the de-identified image that it refers to.
  const frames = values(segmentation.json, "perFrame");
  const bits = pixelBytes(segmentation.json);
  const uids = images.map((image) => first(image, "instance"));
  const sources = frames.map((frame) => first(first(first(frame, "derivation"), "source"), "referenced"));
  expect(sources.toSorted()).toEqual(uids.toSorted());
  for (const [index, uid] of sources.entries()) {
    const bone = boneOf(images[uids.indexOf(uid)]);
    const bitAt = (n) => (bits[n >> 3] >> (n & 7)) & 1;
    expect(bone.findIndex((value, n) => value !== bitAt(index * bone.length + n))).toBe(-1);
  }

  const lines = dsrdumpItems(report.path);
  const itemsNamed = (name) => lines.filter((line) => line.includes(`"${name}")=`));
  const referencesOf = (name) => itemsNamed(name).map((line) => /"(2\.25\.\d+)"/.exec(line)[1]);
  expect(referencesOf("Referenced Segment")).toEqual([first(segmentation.json, "instance")]);
  expect(referencesOf("Source image for segmentation").sort()).toEqual(uids.toSorted());
  const voxels = originals.reduce((count, image) => count + boneOf(image).filter(Boolean).length, 0);
  const milliliters = voxels * voxelSize(originals);
  expect(voxels).toBeGreaterThan(1000);
  expect(Number(/="([\d.]+)" \(ml,UCUM/.exec(itemsNamed("Volume")[0])[1])).toBeCloseTo(milliliters, 3);
  expect(stdout).toContain(`Bone: ${milliliters.toFixed(2)} ml`);
});

test("nothing is sent for a patient who is not there, or whose images may show text", async () => {
  const orthanc = await archive();
  const burned = join(scratch(), "burned.dcm");
  writeFileSync(burned, readFileSync(pathsOf("ct-liver")[0]));
  const edits = ["-gst", "-gse", "-gin", "-i", "PatientID=B1", "-i", "BurnedInAnnotation=YES"];
  expect(run("dcmodify", [...edits, burned]).status).toBe(0);
  await orthanc.upload(readFileSync(burned));
  const idsBefore = await idsIn(orthanc);

  expect(journey(orthanc.dimse, "9900*")).toMatchObject({ status: 1, stderr: expect.stringContaining("no CT study") });
  expect(journey(orthanc.web, "B1")).toMatchObject({ status: 1, stderr: expect.stringContaining("BURNED_IN") });
  expect(await idsIn(orthanc)).toHaveLength(idsBefore.length);
});
