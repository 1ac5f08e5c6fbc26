// The UIDs that the protocol itself uses.

/** The one application context of DICOM (PS3.7 A.2.1). */
export const APPLICATION_CONTEXT = "1.2.840.10008.3.1.1.1";
/**
 * Names this package to peers, and in the meta of files that it receives. It differs from the writer's UID, since the
 * data sets in those files were encoded by others.
 */
export const IMPLEMENTATION_CLASS_UID = "2.25.105960091688875852973346211902009787342";
/** Goes with `IMPLEMENTATION_CLASS_UID`. */
export const IMPLEMENTATION_VERSION = "X_DICOM_DIMSE";

/** The SOP class of C-ECHO. */
export const VERIFICATION = "1.2.840.10008.1.1";
/** The SOP class of a search in a modality worklist. */
export const WORKLIST = "1.2.840.10008.5.1.4.31";

/** The top of the hierarchy that a search or a retrieval goes through (PS3.4 C.6). */
export type Root = "study" | "patient";

/** The query and retrieve SOP classes. */
export const QUERY_RETRIEVE: Readonly<Record<"find" | "move" | "get", Readonly<Record<Root, string>>>> = {
  find: { patient: "1.2.840.10008.5.1.4.1.2.1.1", study: "1.2.840.10008.5.1.4.1.2.2.1" },
  move: { patient: "1.2.840.10008.5.1.4.1.2.1.2", study: "1.2.840.10008.5.1.4.1.2.2.2" },
  get: { patient: "1.2.840.10008.5.1.4.1.2.1.3", study: "1.2.840.10008.5.1.4.1.2.2.3" },
};

/** Each level as Query/Retrieve Level names it. */
export const LEVEL_TERMS = { patient: "PATIENT", study: "STUDY", series: "SERIES", instance: "IMAGE" } as const;

/** Implicit VR Little Endian, which every peer must know. */
export const IMPLICIT = "1.2.840.10008.1.2";
/** Explicit VR Little Endian. */
export const EXPLICIT = "1.2.840.10008.1.2.1";
/** Explicit VR Big Endian. */
export const BIG_ENDIAN = "1.2.840.10008.1.2.2";
/** Deflated Explicit VR Little Endian. */
export const DEFLATED = "1.2.840.10008.1.2.1.99";
/** The syntaxes that the writer converts between, from the most to the least wanted. */
export const NATIVE_SYNTAXES: readonly string[] = [EXPLICIT, IMPLICIT, BIG_ENDIAN, DEFLATED];
