// What needs Node: listening for HTTP, serving by DIMSE, and a cache on the disk.

export { createDimseServer, type DimseServerOptions } from "./dimse.ts";
export { createDiskCache, type DiskCacheOptions } from "./disk.ts";
export { isLoopback } from "./guard.ts";
export { type ListenOptions, listen, type RequestRecord, type WebServer } from "./listen.ts";
export { toNodeListener } from "./listener.ts";
