// Every kernel: what the WebAssembly module exports, and what stands in for it. README.md has the rules.
export { addStuffing, removeStuffing } from "./jpeg-stuffing.ts";
export { isLineExact } from "./line.ts";
export { addPredictions, makeShortcuts, readDifferences } from "./lossless-decoding.ts";
export { countCategories, takeDifferences, writeDifferences } from "./lossless-encoding.ts";
export {
  bytesToGray,
  bytesToRgba,
  doublesToPixels,
  fillLinearTable,
  setTablePixel,
  wordsToGray,
  wordsToRgba,
} from "./painting.ts";
export { expandRuns, packRows, takePlane } from "./rle.ts";
export {
  addAlpha,
  findExtremes,
  interleavePlanes,
  maskSamples,
  narrowSamples,
  reverseBytes,
  wordsAlongLine,
} from "./vectors.ts";
