// Paths to elements, and the names of tags in messages.
// For the toolkit's own packages. This is no API: it may change in any release.

export { deeper, labelOf, nameOf, type PathStep, parsePath, tagOf } from "../keys.ts";
