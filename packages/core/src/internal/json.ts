// Reading JSON text.
// For the toolkit's own packages. This is no API: it may change in any release.

export { parseJSONText } from "../json/parse-text.ts";
