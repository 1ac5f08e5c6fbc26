// What validation finds, and how grave each kind is.
import type { DicomdirWarning } from "../dicomdir/directory.ts";
import type { WarningCode } from "../warnings.ts";

/** The kinds of finding, those of a file's `warnings` among them. Later releases may add more. */
export type FindingCode =
  | WarningCode
  | DicomdirWarning["code"]
  | "DIRECTORY_CYCLE"
  | "ORPHANED_RECORD"
  | "WRONG_VR"
  | "WRONG_VM"
  | "VALUE_TOO_LONG"
  | "INVALID_CHARACTERS"
  | "INVALID_FORMAT"
  | "INVALID_UID"
  | "UNKNOWN_UID"
  | "WRONG_UID_TYPE"
  | "REUSED_UID"
  | "ILLEGAL_TAG"
  | "UNKNOWN_TAG"
  | "MISSING_PRIVATE_CREATOR"
  | "INVALID_PRIVATE_CREATOR"
  | "MISSING_ATTRIBUTE"
  | "META_MISMATCH"
  | "INVALID_IMAGE"
  | "WRONG_ENCAPSULATION"
  | "ENCAPSULATED_AS_OW"
  | "WRONG_GROUP_LENGTH"
  | "UNCHECKED_VALUE"
  | "TRUNCATED"
  | "PARTIAL_FILE";

/** One way in which a data set departs from the standard. */
export interface Finding {
  readonly code: FindingCode;
  /** An error breaks a rule of the standard. A warning is legal, cannot be judged, or is widely tolerated. */
  readonly severity: "error" | "warning";
  /** The element or item, in the form that `at` takes. It is empty for the file as a whole. */
  readonly path: string;
  /** What is wrong. It may quote a value, with control characters spelled out. */
  readonly message: string;
  /** The byte at which it lies, if it was read from a file. */
  readonly offset?: number;
}

/** Notes a finding about an element of the data set in hand, which may be absent. */
export type Report = (code: FindingCode, tag: number, message: string) => void;

const WARNINGS: readonly FindingCode[] = [
  "UN_SEQUENCE",
  "UN_KNOWN_TAG",
  "UNKNOWN_TAG",
  "UNKNOWN_UID",
  "ENCAPSULATED_AS_OW",
  "WRONG_GROUP_LENGTH",
  "UNLINKED_RECORD",
  "UNCHECKED_VALUE",
  "PARTIAL_FILE",
];

/** Makes a finding. */
export function finding(code: FindingCode, path: string, message: string, offset?: number): Finding {
  const severity = WARNINGS.includes(code) ? "warning" : "error";
  return { code, severity, path, message, ...(offset === undefined ? {} : { offset }) };
}
