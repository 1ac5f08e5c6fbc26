// What every archive offers, be it a folder (@x/dicom-store), a PACS (@x/dicom-dimse) or a DICOMweb server
// (@x/dicom-web). Those packages make the connections, and this one has what works with any of them.

export { copy } from "./copy/copy.ts";
export type * from "./copy/types.ts";
export type * from "./files.ts";
export type * from "./types.ts";
