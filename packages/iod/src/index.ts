// Builds instances that hold what their SOP class requires (PS3.3). To check one, use @x/dicom-iod/validate; to save
// one, use @x/dicom-writer.

export { type InstanceOptions, type StartOptions, startInstance } from "./build/instance.ts";
export { checkModules } from "./check/check.ts";
export type { AttributeDefinition, AttributeType, Condition, IOD, ModuleDefinition } from "./check/definition.ts";
export type { ModuleFinding, ModuleFindingCode } from "./check/finding.ts";
