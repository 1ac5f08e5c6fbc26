// De-identifies data sets by the Basic Application Level Confidentiality Profile of PS3.15 Annex E. It does not look
// at what an image shows: read the flags of each report. To write the result, use @x/dicom-writer.

export { Deidentifier, type DeidentifyResult } from "./deidentifier.ts";
export type { DeidentifyOptions, Override, PrivateElements } from "./options.ts";
export type { Change, DeidentifyReport, Flag, FlagCode } from "./report.ts";
