// What every archive offers, be it a folder (@x/dicom-store), a PACS (@x/dicom-dimse) or a DICOMweb server
// (@x/dicom-web). Those packages make the connections, and this one has what works with any of them.

export type * from "./files.ts";
export type * from "./types.ts";
