// The main entry under the "node" import condition, where `store` takes paths and streams its requests.
import { fileSource } from "@x/dicom-io/node";
import { connectOn } from "./connection.ts";
import type { connect as portable } from "./index.ts";

export type * from "./index.ts";

/** Prepares to talk to a DICOMweb server. */
export const connect: typeof portable = (address, options) =>
  connectOn({ fileSource, streamsRequests: true }, address, options);
