// The tables of the DICOM standard: data elements, VRs, UIDs, SOP classes and transfer syntaxes, and the keyword
// types behind a data set's `get` and `set`. It reads no files: for that, use @x/dicom-core.
// Each table is unpacked on first use, and stays out of a bundle that does not use it.

export { type Keyword, keywords, lookupKeyword, lookupTag } from "./elements.ts";
export type { KeywordMap } from "./generated/keyword-map.ts";
export { SOPClassUID, TransferSyntaxUID } from "./generated/uid-constants.ts";
export type { UIDType } from "./generated/uids.ts";
export { tagName } from "./names.ts";
export { type FoundValue, type PrivateDefinition, PrivateDictionary } from "./private.ts";
export { lookupSOPClass, type SOPClass, sopClasses } from "./sop-classes.ts";
export { suggestKeyword } from "./suggest.ts";
export type { DictionaryEntry } from "./table.ts";
export { formatTag, isPrivateTag, parseTag } from "./tag.ts";
export { lookupTransferSyntax, type TransferSyntax, transferSyntaxes } from "./transfer-syntaxes.ts";
export { lookupUID, lookupUIDKeyword, type UIDEntry, uids } from "./uids.ts";
export type { VM } from "./vm.ts";
export { isVR, type VR, type VRInfo, VRS } from "./vr.ts";
