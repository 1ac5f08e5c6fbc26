// Structured reports (PS3.3 C.17 and C.18): content trees read from data sets, searched, printed, and built into
// documents. To read or write the bytes, use @x/dicom-core and @x/dicom-writer.

export { buildContent } from "./build/content.ts";
export type { ReportKind } from "./build/kinds.ts";
export { buildReport, type ReportOptions } from "./build/report.ts";
export { referenceTo } from "./build/sources.ts";
export { type Code, type Concept, code, sameCode, ucum } from "./code.ts";
export { Concepts } from "./concepts.ts";
export { type FormatReportOptions, formatReport } from "./format.ts";
export type {
  BaseItem,
  ContainerItem,
  ContentItem,
  Coordinates,
  Coordinates3D,
  ImageReference,
  InstanceReference,
  InvalidItem,
  ItemOf,
  NumItem,
  ReferenceItem,
  Relationship,
  TemporalCoordinates,
  UnknownItem,
  ValueItem,
  WaveformReference,
} from "./items.ts";
export { listMeasurements, type Measurement } from "./measurements.ts";
export { type Content, isReport, type ReportWarning, readContent } from "./read/content.ts";
export { type Evidence, type Report, readReport, type Verifier } from "./read/report.ts";
export { buildKeyObjectSelection, type KeyObjectSelectionOptions } from "./templates/key-object.ts";
export {
  buildMeasurementReport,
  type Evaluation,
  type MeasurementGroup,
  type MeasurementReportOptions,
  measurementGroupItem,
} from "./templates/measurement-report.ts";
export {
  type FindingSite,
  findingSiteItem,
  instanceItem,
  languageItem,
  type MeasurementInput,
  measurementItem,
  type Observer,
  observerItems,
  type Region,
  regionItem,
} from "./templates/parts.ts";
export { findItems, type ItemEntry, itemAt, walkItems } from "./walk.ts";
