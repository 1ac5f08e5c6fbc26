// The directory record that stands for each SOP class, and its keys (PS3.3 F.4, F.5).
import type { Keyword } from "@x/dicom-core";

/** A kind of directory record. */
export interface RecordType {
  /** The Directory Record Type. */
  name: string;
  /** The keys that need a value. */
  type1: readonly Keyword[];
  /** The keys that may be empty. */
  type2?: readonly Keyword[];
  /** The keys that are copied if the instance has them. */
  optional?: readonly Keyword[];
  /** Whether it stands beside the patients, as its instances belong to none. */
  atRoot?: boolean;
}

/** The three levels above an instance. */
export const PATIENT: RecordType = {
  name: "PATIENT",
  type1: ["PatientID"],
  type2: ["PatientName"],
  optional: ["IssuerOfPatientID", "PatientBirthDate", "PatientSex"],
};
export const STUDY: RecordType = {
  name: "STUDY",
  type1: ["StudyInstanceUID", "StudyDate", "StudyTime", "StudyID"],
  type2: ["StudyDescription", "AccessionNumber"],
};
export const SERIES: RecordType = {
  name: "SERIES",
  type1: ["SeriesInstanceUID", "Modality", "SeriesNumber"],
  optional: ["SeriesDescription"],
};

const DATED: Keyword[] = ["InstanceNumber", "ContentDate", "ContentTime"];
const LABELED = { type1: [...DATED, "ContentLabel"], type2: ["ContentDescription", "ContentCreatorName"] } as const;

/** By a pattern for what follows 1.2.840.10008.5.1.4 and a dot. The first that matches counts. */
const BY_CLASS: readonly (readonly [RegExp, RecordType])[] = [
  [/^1\.1\.481\.2$/, { name: "RT DOSE", type1: ["InstanceNumber", "DoseSummationType"] }],
  [
    /^1\.1\.481\.3$/,
    {
      name: "RT STRUCTURE SET",
      type1: ["InstanceNumber", "StructureSetLabel"],
      type2: ["StructureSetDate", "StructureSetTime"],
    },
  ],
  [
    /^1\.1\.481\.[58]$/,
    { name: "RT PLAN", type1: ["InstanceNumber", "RTPlanLabel"], type2: ["RTPlanDate", "RTPlanTime"] },
  ],
  [
    /^1\.1\.481\.[4679]$/,
    { name: "RT TREAT RECORD", type1: ["InstanceNumber"], type2: ["TreatmentDate", "TreatmentTime"] },
  ],
  [
    /^1\.1\.481\.(1\d|2[0125])$/,
    {
      name: "RADIOTHERAPY",
      type1: ["InstanceNumber"],
      type2: LABELED.type2,
      optional: ["UserContentLabel", "UserContentLongLabel"],
    },
  ],
  [
    /^1\.1\.(11\.\d+|131)$/,
    {
      name: "PRESENTATION",
      type1: ["InstanceNumber", "ContentLabel", "PresentationCreationDate", "PresentationCreationTime"],
      type2: LABELED.type2,
    },
  ],
  [/^1\.1\.9\.\d\.\d+$/, { name: "WAVEFORM", type1: DATED }],
  [/^1\.1\.88\.59$/, { name: "KEY OBJECT DOC", type1: [...DATED, "ConceptNameCodeSequence"] }],
  [
    /^1\.1\.(88\.\d+|78\.6|79\.1)$/,
    { name: "SR DOCUMENT", type1: [...DATED, "CompletionFlag", "VerificationFlag", "ConceptNameCodeSequence"] },
  ],
  [
    /^1\.1\.4\.2$/,
    {
      name: "SPECTROSCOPY",
      type1: [...DATED, "ImageType", "NumberOfFrames", "Rows", "Columns", "DataPointRows", "DataPointColumns"],
    },
  ],
  [/^1\.1\.66$/, { name: "RAW DATA", type1: ["ContentDate", "ContentTime"], type2: ["InstanceNumber"] }],
  [/^1\.1\.66\.[13]$/, { name: "REGISTRATION", ...LABELED }],
  [/^1\.1\.66\.2$/, { name: "FIDUCIAL", ...LABELED }],
  [/^1\.1\.66\.5$/, { name: "SURFACE", ...LABELED }],
  [/^1\.1\.66\.6$/, { name: "TRACT", ...LABELED }],
  [/^1\.1\.67$/, { name: "VALUE MAP", ...LABELED }],
  [/^1\.1\.68\.[12]$/, { name: "SURFACE SCAN", type1: ["ContentDate", "ContentTime"] }],
  [/^1\.1\.77\.1\.5\.3$/, { name: "STEREOMETRIC", type1: ["InstanceNumber", "ContentLabel"], type2: LABELED.type2 }],
  [/^1\.1\.(78\.\d|80\.1)$/, { name: "MEASUREMENT", ...LABELED }],
  [
    /^1\.1\.90\.1$/,
    { name: "ASSESSMENT", type1: ["InstanceNumber", "InstanceCreationDate"], type2: ["InstanceCreationTime"] },
  ],
  [/^1\.1\.91\.1$/, { name: "ANNOTATION", ...LABELED }],
  [
    /^1\.1\.104\.\d$/,
    {
      name: "ENCAP DOC",
      type1: ["InstanceNumber", "MIMETypeOfEncapsulatedDocument"],
      type2: ["ContentDate", "ContentTime", "DocumentTitle", "ConceptNameCodeSequence"],
      optional: ["HL7InstanceIdentifier"],
    },
  ],
  [/^34\.(7|10)$/, { name: "PLAN", type1: [] }],
  [
    /^38\.1$/,
    {
      name: "HANGING PROTOCOL",
      type1: [
        "HangingProtocolName",
        "HangingProtocolDescription",
        "HangingProtocolLevel",
        "HangingProtocolCreator",
        "HangingProtocolCreationDateTime",
        "HangingProtocolDefinitionSequence",
        "NumberOfPriorsReferenced",
      ],
      type2: ["HangingProtocolUserIdentificationCodeSequence"],
      atRoot: true,
    },
  ],
  [/^39\.1$/, { name: "PALETTE", type1: ["ContentLabel"], type2: ["ContentDescription"], atRoot: true }],
  [
    /^43\.1$/,
    {
      name: "IMPLANT",
      type1: ["Manufacturer", "ImplantName", "ImplantPartNumber"],
      optional: ["ImplantSize"],
      atRoot: true,
    },
  ],
  [
    /^44\.1$/,
    {
      name: "IMPLANT ASSY",
      type1: ["ImplantAssemblyTemplateName", "ProcedureTypeCodeSequence"],
      optional: ["Manufacturer"],
      atRoot: true,
    },
  ],
  [
    /^45\.1$/,
    { name: "IMPLANT GROUP", type1: ["ImplantTemplateGroupName", "ImplantTemplateGroupIssuer"], atRoot: true },
  ],
];

// The profiles for DVD and USB (PS3.11 Table H.3-2) ask for the optional keys.
const IMAGE: RecordType = {
  name: "IMAGE",
  type1: ["InstanceNumber"],
  optional: ["ImageType", "Rows", "Columns", "NumberOfFrames", "LossyImageCompressionRatio"],
};

/** For an instance that the standard has no record for. */
const PRIVATE: RecordType = { name: "PRIVATE", type1: [], optional: ["InstanceNumber"] };

/** The kind of record for an instance. `isImage` decides for a class that has none of its own. */
export function recordTypeOf(sopClass: string, isImage: boolean): RecordType {
  const root = "1.2.840.10008.5.1.4.";
  const suffix = sopClass.startsWith(root) ? sopClass.slice(root.length) : "";
  return BY_CLASS.find(([pattern]) => pattern.test(suffix))?.[1] ?? (isImage ? IMAGE : PRIVATE);
}
