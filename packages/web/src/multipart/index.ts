// Media types and multipart bodies, which a DICOMweb server reads as a client does.

export { type MediaType, parseMediaType } from "../http/media-type.ts";
export { type Part, readParts } from "./read.ts";
