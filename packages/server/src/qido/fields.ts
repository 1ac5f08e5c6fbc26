// The attributes that a search returns (PS3.18 Tables 10.6.3-3 to 10.6.3-5).
import type { Keyword } from "@x/dicom-dict";
import type { Level } from "../routes.ts";

/** The levels, from the top. */
export const LEVELS: readonly Level[] = ["study", "series", "instance"];

/** What is returned at each level without being asked for. */
export const USUAL_FIELDS: Readonly<Record<Level, readonly Keyword[]>> = {
  study: [
    "StudyDate",
    "StudyTime",
    "AccessionNumber",
    "InstanceAvailability",
    "ModalitiesInStudy",
    "ReferringPhysicianName",
    "TimezoneOffsetFromUTC",
    "StudyDescription",
    "PatientName",
    "PatientID",
    "PatientBirthDate",
    "PatientSex",
    "StudyInstanceUID",
    "StudyID",
    "NumberOfStudyRelatedSeries",
    "NumberOfStudyRelatedInstances",
  ],
  series: ["Modality", "SeriesDescription", "SeriesInstanceUID", "SeriesNumber", "NumberOfSeriesRelatedInstances"],
  instance: [
    "SOPClassUID",
    "SOPInstanceUID",
    "InstanceAvailability",
    "InstanceNumber",
    "Rows",
    "Columns",
    "BitsAllocated",
    "NumberOfFrames",
  ],
};

/** These are usual too in a list of series. A store reads a file for them, which a list of instances is spared. */
export const STEP_FIELDS: readonly Keyword[] = [
  "PerformedProcedureStepStartDate",
  "PerformedProcedureStepStartTime",
  "RequestAttributesSequence",
];

/** What `includefield=all` adds. */
export const FURTHER_FIELDS: Readonly<Record<Level, readonly Keyword[]>> = {
  study: [
    "IssuerOfPatientID",
    "PatientBirthTime",
    "OtherPatientIDsSequence",
    "OtherPatientNames",
    "EthnicGroup",
    "PatientComments",
    "PatientAge",
    "PatientSize",
    "PatientWeight",
    "Occupation",
    "AdditionalPatientHistory",
    "IssuerOfAccessionNumberSequence",
    "ProcedureCodeSequence",
    "NameOfPhysiciansReadingStudy",
    "AdmittingDiagnosesDescription",
    "SOPClassesInStudy",
  ],
  series: [
    ...STEP_FIELDS,
    "SeriesDate",
    "SeriesTime",
    "BodyPartExamined",
    "Laterality",
    "ProtocolName",
    "PatientPosition",
    "OperatorsName",
    "Manufacturer",
    "ManufacturerModelName",
    "InstitutionName",
    "StationName",
    "FrameOfReferenceUID",
  ],
  instance: [
    "ImageType",
    "ContentDate",
    "ContentTime",
    "AcquisitionDate",
    "AcquisitionTime",
    "AcquisitionNumber",
    "ImagePositionPatient",
    "ImageOrientationPatient",
    "SliceLocation",
    "SliceThickness",
    "PixelSpacing",
    "SamplesPerPixel",
    "PhotometricInterpretation",
    "BitsStored",
    "PixelRepresentation",
    "ImageComments",
    "ConceptNameCodeSequence",
    "ContentLabel",
    "DocumentTitle",
  ],
};

/** The highest level that an attribute is listed for, if it is listed. */
export function levelOf(keyword: string | undefined): Level | undefined {
  return LEVELS.find((level) => [...USUAL_FIELDS[level], ...FURTHER_FIELDS[level]].includes(keyword as Keyword));
}
