// The main entry under the "node" import condition, which writes PNG and JPEG, and keeps large uploads out of memory.
import { encodeJPEG, encodePNG } from "@x/dicom-pixel/node";
import { handlerOn } from "./handler.ts";
import type { createHandler as portable } from "./index.ts";
import { holdUpload } from "./node/disk.ts";

export type * from "./index.ts";

/** Makes a DICOMweb server of an archive. */
export const createHandler: typeof portable = (archive, options) =>
  handlerOn({ holdUpload, pictures: { encodeJPEG, encodePNG } }, archive, options);
