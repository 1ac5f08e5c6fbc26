/** Files in Node: a random-access source, paths that lead into zips, and writes that never leave half a file. */
export { type FileSource, type FileSourceOptions, fileSource } from "./file-source.ts";
export { isTemporaryName, removeTemporaryFiles, temporaryPath } from "./temporary.ts";
export { type WriteFileAtomicOptions, writeFileAtomic } from "./write-file.ts";
export { findInZip, type ZipPath } from "./zip-path.ts";
