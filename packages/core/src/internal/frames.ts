// The size of frames, and how fragments hold them.
// For the toolkit's own packages. This is no API: it may change in any release.

export { checkCells, checkSetPixels } from "../frames/cells.ts";
export { fragmentOf, offsetsOf, wholeItemsOf } from "../frames/encapsulate.ts";
export { unknownSyntax } from "../frames/frame.ts";
export { type Geometry, geometryOf, pixelWordSize } from "../frames/geometry.ts";
export { fromFragments } from "../layout/fragments.ts";
