// Talks to a PACS by the DICOM network protocol (DIMSE), as a client with `connect` and as a server with `createServer`.
// It needs Node. For an archive with an https address, or in a browser, use @x/dicom-web, which has the same verbs.

export type {
  ArchiveConnection,
  ArchiveQuery,
  ArchiveWarning,
  CallOptions,
  FindOptions,
  InstanceStream,
  QueryAttributes,
  QueryLevel,
  QueryValue,
  RetrieveOptions,
  RetrieveTarget,
  StoreInput,
  StoreInputs,
  StoreOptions,
  StoreOutcome,
  Trace,
} from "@x/dicom-archive";
export { connect, type DimseConnection } from "./client/connect.ts";
export type { DimseFindOptions } from "./client/find.ts";
export type { DimseRetrieveOptions } from "./client/get.ts";
export type { Move, MoveOptions } from "./client/move.ts";
export type { ConnectOptions, ReceiveOn } from "./client/options.ts";
export type { MoveProgress } from "./client/target.ts";
export type { Identity } from "./identity.ts";
export { createServer } from "./server/server.ts";
export type {
  DimseServer,
  FindRequest,
  MoveRequest,
  Peer,
  RetrieveRequest,
  ServerOptions,
  ServerRequest,
  StoreRequest,
} from "./server/types.ts";
export { StatusError } from "./status-error.ts";
export type { TlsOptions } from "./tls.ts";
