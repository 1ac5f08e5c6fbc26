// Refuses a new object that lacks a required attribute, in terms of the builder's options.
import { type Dataset, DicomError } from "@x/dicom-core";
import { DEVICE, IDENTITY, OBJECT } from "../modules.ts";
import { ASSESSMENT, BOX, MEASURES, VERDICT } from "../threats.ts";
import { missingAttributes } from "../validate.ts";

/** The option that fills an attribute, which DICOM's keyword often does not suggest. */
function optionFor(keyword: string): string | undefined {
  const others = {
    "device.calibrated": "DateOfLastCalibration",
    aitType: "AITDeviceType",
    spacing: "PixelSpacing",
    international: "InternationalRouteSegment",
    operator: "OperatorIdentificationSequence",
    threats: "ThreatSequence",
    assessments: "ATDAssessmentSequence",
    representations: "PTORepresentationSequence",
    boundingBox: "ThreatROIVoxelSequence",
  };
  const tables = {
    "object.": OBJECT,
    "device.": DEVICE,
    "": { ...IDENTITY, ...ASSESSMENT, ...BOX, ...MEASURES, ...VERDICT, ...others },
  };
  for (const [prefix, fields] of Object.entries(tables)) {
    const found = Object.entries(fields).find(([, field]) => [field].flat()[0] === keyword);
    if (found) return prefix + found[0];
  }
  return undefined;
}

/** Refuses a new object that lacks anything, naming all that it lacks. */
export function requireAttributes(dataset: Dataset): void {
  const missing = missingAttributes(dataset);
  if (missing.length === 0) return;
  const names = missing.map((path) => {
    const option = optionFor(path.slice(path.lastIndexOf(".") + 1));
    return option ? `${path} (${option})` : path;
  });
  const message = `Required attributes are missing: ${names.join(", ")}. Give the options in brackets.`;
  throw new DicomError("MISSING_ATTRIBUTE", message, { path: missing[0] });
}
