// The corpus through our server, beside the files themselves and beside Orthanc.
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { registerCodecs } from "@x/dicom-codecs";
import { parse } from "@x/dicom-core";
import { lookupTag, VRS } from "@x/dicom-dict";
import { decodeFrame } from "@x/dicom-pixel";
import { connect } from "@x/dicom-web";
import { expect, onTestFinished, test } from "vitest";
import { corpus } from "./support/corpus.ts";
import { standardValues } from "./support/dcmtk.ts";
import { all, datasetOf } from "./support/dimse.ts";
import { startOrthanc } from "./support/orthanc.ts";
import { AS_STORED, handling, partsOf, ROOT } from "./support/serve.ts";
import { opened } from "./support/store.ts";
import { scratch } from "./support/tools.ts";

registerCodecs();

/** The intact files that have the three UIDs. Many are one instance in several encodings. */
const FILES = corpus().flatMap((entry) => {
  if (!entry.intact) return [];
  const bytes = readFileSync(entry.path);
  const file = parse(bytes);
  const [study, series, instance] = ["StudyInstanceUID", "SeriesInstanceUID", "SOPInstanceUID"].map(
    (key) => file.element(key)?.text,
  );
  const url = `studies/${study}/series/${series}/instances/${instance}`;
  return study && series && instance ? [{ ...entry, bytes, file, url, target: { study, series, instance } }] : [];
});

async function serving(files) {
  const folder = scratch();
  for (const [i, { path }] of files.entries()) symlinkSync(path, join(folder, String(i)));
  return handling(await opened(folder));
}

async function orthanc() {
  const started = await startOrthanc({ OverwriteInstances: true, DefaultEncoding: "Utf8" });
  onTestFinished(() => started.stop());
  return started;
}

test("each file comes back byte for byte, and one without a meta gets one", async () => {
  expect(FILES.length).toBeGreaterThan(250);
  const differing = [];
  for (const each of FILES) {
    const [{ bytes }] = await partsOf(await (await serving([each])).get(each.url, AS_STORED));
    const isPart10 = each.file.preamble && each.file.meta.has("TransferSyntaxUID");
    const isSame = isPart10 ? bytes.equals(each.bytes) : each.bytes.includes(datasetOf(bytes));
    if (!isSame) differing.push(each.name);
  }
  expect(differing).toEqual([]);
});

test("each image has its own pixels by metadata and frames, as stored and decompressed, and as a converted file", async () => {
  const faults = [];
  for (const each of FILES.filter(({ hasPixels }) => hasPixels)) {
    const { handler, get } = await serving([each]);
    const expected = (await decodeFrame(each.file, 0)).data;
    // A JPEG decoder's own conversion to RGB rounds in another way than ours of YBR that was kept.
    const tolerance = each.file.get("PhotometricInterpretation") === "YBR_FULL" ? 1 : 0;
    const byMetadata = async (change) => {
      const fetch = (url, init) =>
        handler(new Request(url, { ...init, headers: { accept: change(new Headers(init.headers).get("accept")) } }));
      const [header] = await all((await connect(ROOT, { fetch })).metadata(each.target));
      return header;
    };
    const ways = {
      stored: () => byMetadata((accept) => accept),
      decompressed: () => byMetadata((accept) => accept.replace("; transfer-syntax=*", "")),
      converted: async () => parse((await partsOf(await get(each.url)))[0].bytes),
    };
    for (const [way, open] of Object.entries(ways)) {
      const { data } = await decodeFrame(await open(), 0);
      const isSame =
        data.length === expected.length && !data.some((value, i) => Math.abs(value - expected[i]) > tolerance);
      if (!isSame) faults.push(`${each.name}, ${way}`);
    }
  }
  expect(faults).toEqual([]);
});

/** Why Orthanc's text differs in some files. Ours is checked against other readers by the conformance check. */
const OTHER_TEXT = {
  "pydicom/J2K_pixelrep_mismatch.dcm": "it takes the backslash for a yen sign, and so loses numbers",
  "pydicom/charset/chrH32.dcm": "it does not decode ISO 2022 escapes",
  "pydicom/charset/chrJapMultiExplicitIR6.dcm": "it does not decode ISO 2022 escapes",
  "pylibjpeg-data/JPEG2000Lossless/JPEG2KLossless_1s_1f_u_16_16.dcm": "it drops text of no named character set",
};

const OTHER_METADATA = {
  ...OTHER_TEXT,
  "pydicom/badVR.dcm": "it drops an IS that is no number",
  "pydicom/rtdose_rle.dcm": "it cannot find an instance whose UIDs are UN",
  "pydicom/rtdose_rle_1frame.dcm": "it cannot find an instance whose UIDs are UN",
  "pydicom-data/JPGLosslessP14SV1_1s_1f_8b.dcm": "it drops an empty item",
  "pydicom-data/OT-PAL-8-face.dcm": "it drops palette descriptors in implicit VR",
  "pydicom-data/gdcm-US-ALOKA-16.dcm": "it drops palette descriptors in implicit VR",
  "pydicom-data/bad_sequence.dcm": "it does not read a sequence that is UN",
};

/** Orthanc keeps the spaces that pad some values. Binary values are left out, since each gives others of them by a URI. */
function comparable(json) {
  const entries = Object.entries(standardValues(json)).filter(([path]) => {
    const tag = Number.parseInt(path.slice(-8), 16);
    return !lookupTag(tag)?.vr.some((vr) => VRS[vr].kind === "binary") && lookupTag(tag)?.keyword !== "RetrieveURL";
  });
  return Object.fromEntries(entries.map(([path, values]) => [path, JSON.stringify(values).replace(/ +"/g, '"')]));
}

test("metadata agrees with Orthanc's, but for the files that Orthanc misreads", async () => {
  const { upload, web } = await orthanc();
  const differing = [];
  for (const each of FILES) {
    await upload(each.bytes);
    const theirs = await fetch(`${web}/${each.url}/metadata`);
    const [ours] = await (await (await serving([each])).get(`${each.url}/metadata`)).json();
    const isSame = theirs.ok && isDeepStrictEqual(comparable((await theirs.json())[0]), comparable(ours));
    if (!isSame) differing.push(each.name);
  }
  expect(differing.sort()).toEqual(Object.keys(OTHER_METADATA).sort());
});

test("searches find what Orthanc's find, with the same values", async () => {
  const { upload, web } = await orthanc();
  const once = [...new Map(FILES.map((file) => [file.target.instance, file])).values()];
  const files = once.filter(({ name }) => !(name in OTHER_TEXT));
  for (const { bytes } of files) await upload(bytes);
  const { get } = await serving(files);
  for (const [path, key] of [
    ["studies", "0020000D"],
    ["studies?PatientName=*a*", "0020000D"],
    ["studies?StudyDate=20040101-20101231", "0020000D"],
    ["studies?ModalitiesInStudy=MR", "0020000D"],
    ["series", "0020000E"],
    ["series?Modality=CT", "0020000E"],
    ["instances", "00080018"],
  ]) {
    const byKey = async (reply) =>
      (await (await reply).json())
        .map(comparable)
        .sort((a, b) => (a[key] + a["0020000D"]).localeCompare(b[key] + b["0020000D"]));
    const theirs = await byKey(fetch(`${web}/${path}`));
    // In a list of instances we leave out the procedure step's start, which would take reading every file.
    if (path === "instances") for (const match of theirs) for (const tag of ["00400244", "00400245"]) delete match[tag];
    expect(theirs.length).toBeGreaterThan(5);
    // We return more attributes than Orthanc does.
    expect(await byKey(get(path))).toMatchObject(theirs);
  }
});
