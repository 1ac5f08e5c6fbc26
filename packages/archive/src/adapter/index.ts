// For making an `ArchiveConnection` of your own, as over an object store, so that it reads its arguments and fails as
// the toolkit's connections do.

export { checkBelongs, checkTarget, isSafeUID, listOfInputs } from "../calls.ts";
export { countInstances } from "../count.ts";
export { isFileArchive } from "../files.ts";
export { checkLevel, DEFAULT_FIELDS, identifierOf } from "../identifier.ts";
export { Keys, withoutLists } from "../keys.ts";
export { type SplitKeys, splitKeys } from "../levels.ts";
export { openPart10, type Part10 } from "../part10.ts";
export { lacksPixels } from "../pixels.ts";
