// Kinds of object that the corpus lacks, made by DCMTK and judged by it and by dciodvfy.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { corpus } from "../../../tests/support/corpus.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { Deidentifier } from "./index.ts";

const CT = corpus().find(({ name }) => name.endsWith("/CT_small.dcm")).path;
const CODE = { CodeValue: "SECRET", CodingSchemeDesignator: "99X", CodeMeaning: "SECRET" };

function must(program, ...args) {
  const result = run(program, args);
  expect(result.status, result.stderr).toBe(0);
}

/** De-identifies a file with attributes added, checks the output, and returns its path. */
function check(path, attributes = {}, options = {}) {
  const folder = scratch();
  const [before, after] = [join(folder, "in.dcm"), join(folder, "out.dcm")];
  writeFileSync(before, write(parse(readFileSync(path)).merge(attributes)));
  writeFileSync(after, write(new Deidentifier(options).deidentify(parse(readFileSync(before))).file));
  expect([before, after].map((file) => readFileSync(file).includes("SECRET"))).toEqual([true, false]);
  const errorsIn = (file) =>
    run("dciodvfy", [file])
      .stderr.replace(/UID [\d.]+/g, "UID")
      .match(/^Error.*/gm) ?? [];
  const old = errorsIn(before);
  expect(errorsIn(after).filter((error) => !old.includes(error))).toEqual([]);
  return after;
}

test("an animal in a clinical trial, with people named by codes, stays valid", () => {
  check(CT, {
    PatientSpeciesDescription: "Dog",
    PatientBreedDescription: "Beagle",
    PatientBreedCodeSequence: [],
    BreedRegistrationSequence: [],
    PatientSexNeutered: "ALTERED",
    ResponsiblePerson: "SECRET^A",
    ResponsiblePersonRole: "OWNER",
    ResponsibleOrganization: "SECRET",
    ClinicalTrialSponsorName: "SECRET",
    ClinicalTrialProtocolID: "SECRET",
    ClinicalTrialProtocolName: "SECRET",
    ClinicalTrialSiteID: "SECRET",
    ClinicalTrialSiteName: "SECRET",
    ClinicalTrialSubjectID: "SECRET",
    ClinicalTrialProtocolEthicsCommitteeName: "SECRET",
    ClinicalTrialProtocolEthicsCommitteeApprovalNumber: "SECRET",
    OperatorIdentificationSequence: [{ PersonIdentificationCodeSequence: [CODE], InstitutionCodeSequence: [CODE] }],
    ReferencedStudySequence: [{ ReferencedSOPClassUID: "1.2.840.10008.3.1.2.3.1", ReferencedSOPInstanceUID: "1.2" }],
  });
});

test.each([{}, { cleanGraphics: true }])("with %j, a presentation state with an annotation stays valid", (options) => {
  const path = join(scratch(), "state.dcm");
  must("dcmpsmk", CT, path);
  const text = {
    UnformattedTextValue: "SECRET",
    AnchorPointAnnotationUnits: "PIXEL",
    AnchorPoint: [1, 1],
    AnchorPointVisibility: "Y",
  };
  const output = check(
    path,
    {
      GraphicLayerSequence: [{ GraphicLayer: "NOTES", GraphicLayerOrder: 1 }],
      GraphicAnnotationSequence: [{ GraphicLayer: "NOTES", TextObjectSequence: [text] }],
      PatientName: "SECRET^A",
    },
    options,
  );
  expect(parse(readFileSync(output)).at("GraphicAnnotationSequence[0].GraphicLayer")).toBe("NOTES");
});

test("an encapsulated PDF stays valid", () => {
  const [pdf, path] = ["a.pdf", "a.dcm"].map((name) => join(scratch(), name));
  writeFileSync(pdf, "%PDF-1.4\n% SECRET\n%%EOF\n");
  must("pdf2dcm", "--title", "SECRET", pdf, path);
  check(path);
});

test.each([{}, { cleanStructuredContent: true }])("with %j, DCMTK reads a report as a report", (options) => {
  const { path } = corpus().find(({ name }) => name.endsWith("/test-SR.dcm"));
  must("dsrdump", check(path, { PatientName: "SECRET^A" }, options));
});

test("a photograph loses its comment, and DCMTK decodes the same pixels", () => {
  const [jpeg, path, a, b] = ["a.jpg", "a.dcm", "a.ppm", "b.ppm"].map((name) => join(scratch(), name));
  must("convert", "-size", "64x48", "gradient:red-blue", "-set", "comment", "SECRET", jpeg);
  must("img2dcm", "--keep-appn", jpeg, path);
  must("dcmj2pnm", path, a);
  must("dcmj2pnm", check(path), b);
  expect(readFileSync(a).equals(readFileSync(b))).toBe(true);
});
