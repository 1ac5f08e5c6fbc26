// A DICOMDIR's records as a tree, for writing their offsets.
// For the toolkit's own packages. This is no API: it may change in any release.

export { hasDirectoryRecords, type RecordNode, type RecordTree } from "../dicomdir/record.ts";
export { treeOf } from "../dicomdir/tree.ts";
