// DICOM's person names (PN) as immutable values. It works on decoded text: to read a name from a file, in any
// character set, use @x/dicom-core.

export type { NameComponents } from "./group.ts";
export { type NameGroup, PersonName, type PersonNameJSON } from "./person-name.ts";
