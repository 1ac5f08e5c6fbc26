// The defects that a read goes around, and what was done about each.

const MESSAGES = {
  MISSING_PREAMBLE: 'The file does not start with a preamble and "DICM".',
  MISSING_META: "The file has no meta information; its encoding was inferred.",
  MISSING_META_LENGTH: "The file meta has no group length.",
  WRONG_META_LENGTH: "The group length of the file meta is wrong; it was ignored.",
  IMPLICIT_META: "A file meta element is in implicit VR.",
  BIG_ENDIAN_META: "A file meta element is big endian.",
  STRAY_META: "An element of the file meta lies in the data set; it does not count as the file's meta.",
  IMPLICIT_BIG_ENDIAN: "The data set is big endian with implicit VR, as in ACR-NEMA; it was read as such.",
  MISSING_TRANSFER_SYNTAX: "The file meta names no transfer syntax; the encoding was inferred.",
  WRONG_TRANSFER_SYNTAX: "The data set is not encoded as its transfer syntax says; it was read as it is encoded.",
  UNEXPECTED_IMPLICIT_VR: "The element is in implicit VR, in a data set that is in explicit VR.",
  UNEXPECTED_EXPLICIT_VR: "The item is in explicit VR, where implicit VR is due.",
  UN_SEQUENCE: "The element has the VR UN but holds items; it was read as a sequence.",
  UN_KNOWN_TAG: "The element has the VR UN; it was read with the dictionary's VR.",
  NOT_A_SEQUENCE: "The value should be a sequence, or starts like one, but is not; it was kept as bytes.",
  STRAY_DELIMITER: "A delimiter ends nothing; it was passed over.",
  STRAY_ITEM: "An item lies outside any sequence; it was passed over.",
  MISSING_DELIMITER: "A delimiter is missing; the end was found from what follows.",
  WRONG_ITEM_LENGTH: "The item's length is wrong; its end was found from what follows.",
  WRONG_SEQUENCE_LENGTH: "The sequence's length is wrong; its end was found from what follows.",
  WRONG_VALUE_LENGTH: "The value's length does not fit its item or its VR.",
  UNDEFINED_LENGTH: "The value has an undefined length but holds no items; it was read up to the delimiter.",
  DEFINED_LENGTH_FRAGMENTS: "The pixel data has a defined length but holds fragments; they were read as such.",
  BROKEN_FRAGMENTS: "The pixel data's fragments do not follow one another; frames from here on cannot be read.",
  ODD_LENGTH: "The value has an odd length.",
  MISSING_RESERVED_BYTES: "The header lacks the two reserved bytes that follow its VR; it was read without them.",
  UNKNOWN_VR: "The VR is not one of the standard's; it was read as UN.",
  UNSORTED_TAGS: "The element is out of tag order.",
  DUPLICATE_TAG: "The tag is repeated; the first element with it is the one that is read.",
  WRONG_PADDING: "The value is padded with the wrong byte.",
  DECIMAL_COMMA: "A number has a decimal comma; it was read as a point.",
  TRAILING_BYTES: "Bytes that are no element follow the data set.",
  STRAY_BYTES: "Zero bytes lie between elements; they were passed over.",
  WRONG_PIXEL_DATA_LENGTH: "The length of the pixel data is not what the image's size calls for.",
  MISSPELLED_CHARSET: "The character set is not named as the standard names it; it was recognized.",
  UNKNOWN_CHARSET: "The character set is unknown; text that is not ASCII may be wrong.",
  INVALID_TEXT: "The text is not valid in the data set's character set; some characters may be wrong.",
  EXTRA_VALUES: "The element should hold one value but has more; get returns the first.",
  WRONG_OFFSET_TABLE: "The offset table does not match the fragments; it was ignored.",
};

/** A file full of one defect must not fill memory with its reports. */
export const MOST_PER_CODE = 100;

/** The kinds of defect that can be read around. Later releases may add more. */
export type WarningCode = DefectCode | "UNKNOWN_OPTION";

/** The codes that stand for a defect of the file, and not for a mistake in the call. */
export type DefectCode = keyof typeof MESSAGES;

/** A defect that was read around. */
export interface DicomWarning {
  readonly code: WarningCode;
  readonly message: string;
  /** The byte at which it lies. In a deflated file it counts inflated bytes. */
  readonly offset?: number;
  /** The element or item that it is in, in the form that `at` takes. */
  readonly path?: string;
}

/** A warning as a scan notes it, before anyone has asked for its text. */
export interface Defect {
  code: DefectCode;
  /** The row that it is in, or -1. */
  row: number;
  offset: number;
}

/** Makes a warning. */
export function warning(code: DefectCode, offset: number | undefined, path: string): DicomWarning {
  return { code, message: MESSAGES[code], ...(offset === undefined ? {} : { offset }), ...(path ? { path } : {}) };
}
