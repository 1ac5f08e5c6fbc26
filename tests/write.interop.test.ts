// DCMTK judges what the writer and toJSON make of the corpus, and of arbitrary data sets.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Dataset, parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { datasetOf, models, nativeSyntaxes } from "./support/arbitraries.ts";
import { BIG, DEFLATED, EXPLICIT, IMPLICIT } from "./support/build.ts";
import { corpus, corpusBytes } from "./support/corpus.ts";
import { dcm2json, standardValues } from "./support/dcmtk.ts";
import { run, scratch } from "./support/tools.ts";

const intact = corpus().filter((entry) => entry.intact);
const isCompressed = (file) => file.findAll("PixelData").some(({ element }) => element.encapsulated);

function saved(bytes) {
  const path = join(scratch(), "out.dcm");
  writeFileSync(path, bytes);
  return path;
}

function differences(wanted, found) {
  const paths = new Set([...Object.keys(wanted), ...Object.keys(found)]);
  const show = (values, path) => JSON.stringify(values[path]);
  return [...paths]
    .filter((path) => show(wanted, path) !== show(found, path))
    .map((path) => `${path}: ${show(wanted, path)?.slice(0, 60)} became ${show(found, path)?.slice(0, 60)}`);
}

/** The standard values that DCMTK finds in a file, with UN read by its dictionary and text left as bytes. */
function judged(bytes) {
  const path = saved(bytes);
  const file = parse(bytes);
  if (file.warnings.some(({ code }) => code === "UN_KNOWN_TAG"))
    expect(run("dcmconv", ["+uc", path, path]).status).toBe(0);
  // Debian's DCMTK cannot decode Japanese, but any bytes are Latin-1.
  if (file.findAll("SpecificCharacterSet").some(({ element }) => /IR 87|ISO-IR/.test(element.text))) {
    expect(run("dcmodify", ["-nb", "-ma", "(0008,0005)=ISO_IR 100", path]).status).toBe(0);
  }
  const values = standardValues(dcm2json(path) ?? expect.unreachable("DCMTK refuses the file"));
  for (const key of Object.keys(values)) {
    // A DICOMDIR's offsets must change, and in implicit VR DCMTK takes every LUT descriptor for unsigned.
    if (/0004(1200|1202|1400|1420)$/.test(key)) delete values[key];
    else if (key.endsWith("00283002")) values[key] = values[key].map((value) => value & 0xffff);
  }
  return values;
}

/** Another writer's 32-bit big-endian cells are whole, which DCMTK misreads. These files have a twin that it reads well. */
const LITTLE_ENDIAN_TWINS = {
  "pydicom/rtdose_expb.dcm": "pydicom/rtdose.dcm",
  "pydicom/rtdose_expb_1frame.dcm": "pydicom/rtdose_1frame.dcm",
};
const native = intact.filter(({ name }) => !isCompressed(parse(corpusBytes(name))));
const compressed = intact.filter((entry) => !native.includes(entry));

test.each(native)("$name has the same values in each native syntax, and normalized", ({ name }) => {
  const file = parse(corpusBytes(name));
  const original = judged(corpusBytes(name));
  const twin = LITTLE_ENDIAN_TWINS[name];
  const repaired = twin ? { ...original, "7FE00010": judged(corpusBytes(twin))["7FE00010"] } : original;
  for (const { name: syntax, uid } of [IMPLICIT, EXPLICIT, BIG, DEFLATED]) {
    const found = judged(write(file, { transferSyntax: uid }));
    expect(differences(uid === file.transferSyntax ? original : repaired, found), syntax).toEqual([]);
  }
  expect(differences(repaired, judged(write(file, { normalize: true, check: false })))).toEqual([]);
});

test.each(compressed)(
  "$name is normalized with its fragments, and DCMTK finds no fault of length or order",
  ({ name }) => {
    const file = parse(corpusBytes(name));
    const bytes = write(file, { normalize: true, check: false });
    const { status, stderr } = run("dcmdump", [saved(bytes)]);
    expect([status, stderr.replace(/.*Invalid Element \(000[1357].*\n/g, "")]).toEqual([0, ""]);
    const [before, after] = [file, parse(bytes)].map((each) => each.find("PixelData").element.length);
    expect(after).toBe(before + (before % 2));
  },
);

test("toJSON agrees with dcm2json on the corpus", () => {
  let compared = 0;
  for (const { name, path } of native) {
    const file = parse(corpusBytes(name));
    const beyondDcmtk =
      name in LITTLE_ENDIAN_TWINS ||
      file.warnings.some(({ code }) => code === "UN_KNOWN_TAG" || code === "MISSPELLED_CHARSET") ||
      file.findAll("SpecificCharacterSet").some(({ element }) => element.text.includes("IR 87"));
    if (beyondDcmtk) continue;
    const theirs = dcm2json(path);
    expect(differences(standardValues(theirs), standardValues(file.toJSON())), name).toEqual([]);
    expect(differences(standardValues(theirs), standardValues(Dataset.fromJSON(theirs).toJSON())), name).toEqual([]);
    compared++;
  }
  expect(compared).toBeGreaterThan(0.9 * native.length);
});

test("DCMTK reads the values of an arbitrary new data set", () => {
  const property = fc.property(models(2), nativeSyntaxes, (model, { uid }) => {
    const dataset = datasetOf(model);
    // It writes a 64-bit number or an infinity in a form that JSON.parse cannot keep.
    for (const { element, dataset: item } of dataset.walk())
      if (/^([SU]V|F[LD])/.test(element.vr)) item.delete(element.tag);
    const found = standardValues(dcm2json(saved(write(dataset, { transferSyntax: uid, utf8: true }))));
    expect(differences(standardValues(dataset.toJSON()), found)).toEqual([]);
  });
  fc.assert(property, { numRuns: 60 });
});
