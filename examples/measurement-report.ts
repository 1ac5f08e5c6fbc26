// Writes a measurement report (TID 1500) on an image, reads it back, and prints it and its measurements.
// Run it with: npx tsx examples/measurement-report.ts
import { Dataset, generateUID, parse, SOPClassUID } from "@x/dicom-core";
import {
  buildMeasurementReport,
  code,
  formatReport,
  listMeasurements,
  readReport,
  referenceTo,
  ucum,
} from "@x/dicom-sr";
import { write } from "@x/dicom-writer";

// In an application this is a parsed file. Its header is enough.
const image = Dataset.from({
  SOPClassUID: SOPClassUID.CTImageStorage,
  SOPInstanceUID: generateUID(),
  SeriesInstanceUID: generateUID(),
  StudyInstanceUID: generateUID(),
  PatientName: "Example^Patient",
  PatientID: "A1",
});

const file = buildMeasurementReport({
  sources: [image],
  observers: [{ deviceUID: generateUID(), name: "Nodule finder" }],
  procedure: code("25045-6", "LN", "CT unspecified body region"),
  groups: [
    {
      trackingID: "Nodule 1",
      finding: code("27925004", "SCT", "Nodule"),
      findingSites: [{ ...code("39607008", "SCT", "Lung"), laterality: code("7771000", "SCT", "Left") }],
      region: {
        graphicType: "CIRCLE",
        points: [
          [310, 204],
          [318, 204],
        ],
        image: referenceTo(image),
      },
      measurements: [{ name: code("81827009", "SCT", "Diameter"), value: 11.2, unit: ucum("mm", "millimeter") }],
    },
  ],
});

const report = readReport(parse(write(file)));
console.log(formatReport(report));
for (const { trackingID, laterality, findingSite, name, value, unit } of listMeasurements(report.root)) {
  console.log(`\n${trackingID} (${laterality} ${findingSite}): ${name} ${value} ${unit}`);
}
