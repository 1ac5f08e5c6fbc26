import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { registerCodecs } from "@x/dicom-codecs";
import { type DicomFile, parse } from "@x/dicom-core";
import { decodeFrame, frameCount } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { corpus } from "../../../tests/support/corpus.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { Deidentifier } from "./index.ts";

const secret = "corpus";
const EVERY_OPTION = {
  retainDeviceIdentity: true,
  retainInstitutionIdentity: true,
  retainPatientCharacteristics: true,
  dates: "shift",
};

/** Every file that can be read, but for DICOMDIRs, with its output. */
function* outputs(options = {}) {
  const deidentifier = new Deidentifier({ secret, ...options });
  let count = 0;
  for (const { name, path, intact } of corpus()) {
    let input: DicomFile;
    try {
      input = parse(readFileSync(path));
    } catch (error) {
      if (intact) throw error;
      continue;
    }
    if (input.has("DirectoryRecordSequence")) continue;
    count++;
    yield { name, path, input, bytes: Buffer.from(write(deidentifier.deidentify(input).file)) };
  }
  expect(count).toBeGreaterThan(250);
}

test("no name, ID or instance UID of a file is in its output", () => {
  const leaks = [];
  let sought = 0;
  for (const { name, input, bytes } of outputs()) {
    const plain =
      input.transferSyntax === "1.2.840.10008.1.2.1.99"
        ? Buffer.from(write(parse(bytes), { transferSyntax: "1.2.840.10008.1.2.1" }))
        : bytes;
    for (const { element, path } of [...input.meta.walk(), ...input.walk()]) {
      if (element.vr !== "PN" && !/PatientIDs?$|InstanceUID$|^AccessionNumber$/.test(element.keyword ?? "")) continue;
      // Shorter values turn up by chance, and "REMOVED" is what the output says of its dates.
      if (element.text.length < 5 || element.text === "REMOVED") continue;
      sought++;
      const value = Buffer.from(element.bytes)
        .toString("latin1")
        .replace(/[\0 ]+$/, "");
      if (plain.includes(value, 0, "latin1")) leaks.push(`${name} ${path}`);
    }
  }
  expect(leaks).toEqual([]);
  expect(sought).toBeGreaterThan(1000);
});

test("pixel data has the same bytes, or where comments went, decodes to the same values", async () => {
  registerCodecs();
  let cleaned = 0;
  for (const { name, input, bytes } of outputs()) {
    const output = parse(bytes);
    for (const key of ["PixelData", "FloatPixelData", "DoubleFloatPixelData"]) {
      const [before, after] = [input.element(key), output.element(key)];
      if (!before || before.equals(after)) continue;
      // An odd length is padded.
      if (Buffer.from(before.bytes).equals(after.bytes.subarray(0, before.length))) continue;
      if (before.encapsulated) cleaned++;
      for (let index = 0; index < frameCount(input); index++) {
        const [a, b] = [await decodeFrame(input, index), await decodeFrame(output, index)];
        expect(Buffer.from(a.data.buffer).equals(Buffer.from(b.data.buffer)), name).toBe(true);
      }
    }
  }
  expect(cleaned).toBeGreaterThan(0);
});

test("DCMTK reads every output", () => {
  const path = join(scratch(), "out.dcm");
  const unread = [];
  for (const { name, bytes } of outputs()) {
    writeFileSync(path, bytes);
    if (run("dcmdump", ["-q", "-M", path]).status !== 0) unread.push(name);
  }
  expect(unread).toEqual([]);
});

test.each([{}, EVERY_OPTION])("with %j, dciodvfy finds no new error in any CT, MR, RT or SR file", (options) => {
  const path = join(scratch(), "out.dcm");
  const errorsIn = (file) =>
    run("dciodvfy", [file])
      .stderr.split("\n")
      .filter((line) => line.startsWith("Error"))
      .map((line) => line.replace(/<[\d.]+>/g, "<UID>"));
  const found = [];
  const modalities = new Set();
  for (const { name, path: original, input, bytes } of outputs(options)) {
    const modality = /^(CT|MR|RT|SR)/.exec(input.element("Modality")?.text ?? "")?.[0];
    // The output has file meta even if the input had none, and the meta needs a UID.
    if (!modality || !input.element("SOPInstanceUID")?.text) continue;
    modalities.add(modality);
    writeFileSync(path, bytes);
    const before = errorsIn(original);
    for (const error of errorsIn(path)) if (!before.includes(error)) found.push(`${name}: ${error}`);
  }
  expect(found).toEqual([]);
  expect(modalities.size).toBe(4);
});

test("two processes with one secret write the same bytes, and one with another secret does not", () => {
  const paths = corpus()
    .map(({ path }) => path)
    .filter((path) => ["CT_small.dcm", "rtplan.dcm"].includes(basename(path)));
  const entry = (name) => JSON.stringify(fileURLToPath(new URL(`../../${name}/dist/index.js`, import.meta.url)));
  const script = `
    const [secret, ...paths] = process.argv.slice(1);
    const deidentifier = new (require(${entry("deid")}).Deidentifier)({ secret, dates: "shift" });
    for (const path of paths) {
      const { file } = deidentifier.deidentify(require(${entry("core")}).parse(fs.readFileSync(path)));
      console.log(Buffer.from(require(${entry("writer")}).write(file)).toString("base64"));
    }`;
  const lines = (key, order) =>
    run(process.execPath, ["-e", script, key, ...order])
      .stdout.trim()
      .split("\n");
  const first = lines("one", paths);
  expect(first.length).toBeGreaterThan(1);
  expect(lines("one", paths.toReversed()).reverse()).toEqual(first);
  expect(lines("two", paths)[0]).not.toBe(first[0]);
});
