import { Dataset, DicomFile, Element } from "@x/dicom-core";
import { keywords, lookupKeyword, VRS } from "@x/dicom-dict";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { EXPLICIT, IMPLICIT } from "../../../tests/support/build.ts";
import { CLEANING, deidentified } from "../../../tests/support/deid.ts";

const word = fc
  .array(fc.constantFrom("ka", "zu", "vro", "ghi", "pel", "xo", "qui", "bry"), { minLength: 4, maxLength: 5 })
  .map((parts) => parts.join("").replace(/^./, (letter) => letter.toUpperCase()));
const number = fc.integer({ min: 1_000_001, max: 9_999_999 }).map(String);
const day = fc
  .date({ min: new Date("2001-01-01"), max: new Date("2024-12-31"), noInvalidDate: true })
  .map((date) => date.toISOString().slice(0, 10));

/** Identifiers of each kind: the attributes that hold them, and how they may be typed elsewhere. */
const anyIdentifiers = fc
  .tuple(
    fc.uniqueArray(word, { minLength: 5, maxLength: 5 }),
    fc.uniqueArray(number, { minLength: 4, maxLength: 4 }),
    day,
  )
  .map(([[family, given, doctor, town, station], [id, other, accession, serial], date]) => {
    const [year, month, dayOfMonth] = date.split("-");
    const attributes = {
      SOPInstanceUID: `1.2.3.${serial}.${id}`,
      StudyDate: year + month + dayOfMonth,
      AccessionNumber: `A${accession}`,
      InstitutionName: `${town} Hospital`,
      ReferringPhysicianName: `${doctor}^Ivo`,
      StationName: station,
      DeviceSerialNumber: serial,
      PatientName: `${family}^${given}`,
      PatientID: `MRN${id}`,
      PatientBirthDate: "19310704",
      OtherPatientIDsSequence: [{ PatientID: other }],
    };
    const ofPatient = [
      `${family}^${given}`,
      `${given} ${family}`.toUpperCase(),
      `MRN${id}`,
      id,
      other,
      accession,
      "04.07.1931",
    ];
    const ofOthers = [family, doctor.toLowerCase(), `${town} Hospital`, station, serial, attributes.SOPInstanceUID];
    const dates = [attributes.StudyDate, date, `${month}/${dayOfMonth}/${year}`, `${dayOfMonth}.${month}.${year}`];
    return { attributes, ofPatient, all: [...ofPatient, ...ofOthers, ...dates] };
  });

/** Every attribute of the dictionary that holds text, but for those that say how to read a file. */
const TEXT_ATTRIBUTES = [...keywords()]
  .map((keyword) => lookupKeyword(keyword))
  .filter(
    ({ tag, vr, keyword }) => tag >>> 16 >= 8 && VRS[vr[0]]?.kind === "text" && keyword !== "SpecificCharacterSet",
  );

/** Sequences that stay, that go, and that an option keeps. */
const SEQUENCES = [
  "SharedFunctionalGroupsSequence",
  "ReferencedImageSequence",
  "ContentSequence",
  "GraphicAnnotationSequence",
  "RequestAttributesSequence",
  "AcquisitionContextSequence",
  "DeidentificationMethodCodeSequence",
];

/** A file with one of `texts` in every text attribute of the top level and of an item of each of `nesting`. */
function plantedFile(attributes, texts: string[], nesting: string[], start: number, transferSyntax: string) {
  let count = start;
  const planted = () => {
    const dataset = new Dataset();
    for (const { tag, vr } of TEXT_ATTRIBUTES) {
      // The words before an identifier keep it from being a proper value of the attribute.
      const text = `${["see ", "x_", "of the "][count % 3]}${texts[count++ % texts.length]}`;
      dataset.setElement(Element.from(tag, vr[0], text, { check: false }));
    }
    return dataset;
  };
  const top = nesting.reduceRight((inner, sequence) => planted().set(sequence, [inner]), planted());
  for (const element of Dataset.from(attributes, { check: false })) top.setElement(element);
  return write(DicomFile.from(top, { transferSyntax, check: false }), { check: false });
}

const RETAINING = {
  retainUIDs: true,
  retainDeviceIdentity: true,
  retainInstitutionIdentity: true,
  retainPatientCharacteristics: true,
  dates: "keep",
};

// The options that retain make no promise about what they keep, but the patient stays unknown under them too.
test.each([
  [{}, "all"],
  [{ dates: "shift" }, "all"],
  [{ cleanDescriptors: true }, "all"],
  [{ cleanStructuredContent: true }, "all"],
  [{ cleanGraphics: true }, "all"],
  [
    { ...CLEANING, retainSafePrivate: true, retainPatientCharacteristics: true, capAges: true, dates: "shift" },
    "ofPatient",
  ],
  [{ ...CLEANING, retainSafePrivate: true, dates: "shift" }, "all"],
  [{ ...CLEANING, ...RETAINING }, "ofPatient"],
])(
  "with %j, no identifier (%s) that is planted in every text attribute at every depth is in the output",
  (options, which) => {
    const nesting = fc.array(fc.constantFrom(...SEQUENCES), { minLength: 1, maxLength: 4 });
    const syntax = fc.constantFrom(EXPLICIT.uid, IMPLICIT.uid);
    const property = fc.property(anyIdentifiers, nesting, fc.nat(100), syntax, (identifiers, sequences, start, uid) => {
      const texts = identifiers[which];
      const attributes = {
        ...identifiers.attributes,
        SOPInstanceUID: which === "all" ? identifiers.attributes.SOPInstanceUID : "1.2",
      };
      if (which !== "all") attributes.DeviceSerialNumber = "1";
      const input = plantedFile(attributes, texts, sequences, start, uid);
      const foundIn = (bytes) => texts.filter((text) => Buffer.from(bytes).includes(text));
      expect(foundIn(input)).toEqual(texts);
      const { file, bytes } = deidentified(input, options);
      const leaked = foundIn(bytes);
      const holders = [...file.walk()].filter(({ element }) => leaked.some((text) => element.text.includes(text)));
      expect([leaked, holders.slice(0, 8).map(({ path, element }) => `${path} ${element.text}`)]).toEqual([[], []]);
    });
    fc.assert(property, { numRuns: 8, endOnFailure: true });
  },
);
