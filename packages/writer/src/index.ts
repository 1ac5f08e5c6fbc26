// Turns data sets into bytes, copying whatever was read and not touched. To read or edit one, use @x/dicom-core; to
// compress its pixels, use @x/dicom-pixel. Files by path are in @x/dicom-writer/node.

export type { WriteOptions, WriteWarning } from "./options.ts";
export { type WriteStreamOptions, writeDatasetStream, writeStream } from "./stream.ts";
export { type WriteElementOptions, write, writeCommand, writeDataset, writeElement } from "./write.ts";
