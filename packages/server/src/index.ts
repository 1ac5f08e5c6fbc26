// Serves any archive by DICOMweb, as a function from `Request` to `Response`. To listen on a port, or to serve by DIMSE,
// use @x/dicom-server/node. To call a server, use @x/dicom-web.
import type { ArchiveConnection } from "@x/dicom-archive";
import { holdInMemory } from "./files/held.ts";
import { handlerOn } from "./handler.ts";
import type { Handler, HandlerOptions } from "./types.ts";

export type { Cache } from "./files/cache.ts";
export type { Handler, HandlerOptions, Operation, Permission } from "./types.ts";

/**
 * Makes a DICOMweb server of an archive: QIDO-RS, WADO-RS, STOW-RS and WADO-URI. It answers under any path that it is
 * mounted at. It asks nobody who they are, unless `authorize` does. Outside Node it renders no pictures.
 */
export function createHandler(archive: ArchiveConnection, options?: HandlerOptions): Handler {
  return handlerOn({ holdUpload: holdInMemory }, archive, options);
}
