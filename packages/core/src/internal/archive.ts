// What @x/dicom-dimse and @x/dicom-web share, so that a program can switch between them by its address. It is no API.
export {
  checkPositive,
  checkTarget,
  DEFAULT_MAX_INSTANCE_BYTES,
  DEFAULT_TIMEOUT,
  isSafeUID,
  isStoreInput,
  listOfInputs,
} from "../archive/calls.ts";
export { checkLevel, DEFAULT_FIELDS, identifierOf } from "../archive/identifier.ts";
export { describeStatus, isWarningStatus, type Service } from "../archive/status.ts";
export type * from "../archive/types.ts";
