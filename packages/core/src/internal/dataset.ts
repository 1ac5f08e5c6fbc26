// Checking that an argument is a data set, and looking into one without changing what a writer sees.
// For the toolkit's own packages. This is no API: it may change in any release.

export { checkDataset } from "../dataset/check.ts";
export { asFile } from "../dataset/file.ts";
export { type FormatOptions, formatTree } from "../dataset/format.ts";
export { peekElements, peekItems } from "../placement/placement.ts";
