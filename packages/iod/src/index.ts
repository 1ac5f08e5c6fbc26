// Builds instances that hold what their SOP class requires (PS3.3). To check one, use @x/dicom-iod/validate; to save
// one, use @x/dicom-writer.

export {
  buildEncapsulatedPDF,
  type EncapsulatedDocument,
  type EncapsulatedPDFOptions,
  extractDocument,
} from "./build/document.ts";
export { type InstanceOptions, type StartOptions, startInstance } from "./build/instance.ts";
export type { Picture } from "./build/pixels.ts";
export { buildSecondaryCapture, type SecondaryCaptureOptions } from "./build/secondary-capture.ts";
export { checkModules } from "./check/check.ts";
export type { AttributeDefinition, AttributeType, Condition, IOD, ModuleDefinition } from "./check/definition.ts";
export type { ModuleFinding, ModuleFindingCode } from "./check/finding.ts";
export { FileSet, type FileSetMember, type FileSetOptions, type FileSetWarning } from "./file-set/file-set.ts";
export { buildPhotograph, type PhotographOptions } from "./photograph/photograph.ts";
