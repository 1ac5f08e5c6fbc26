/** Each WebAssembly module, and the npm entry of its binary. The entry of its JavaScript has "js" added. */
export const LIBRARIES = {
  CharLS: "@cornerstonejs/codec-charls/wasm",
  "libjpeg-turbo": "@cornerstonejs/codec-libjpeg-turbo-8bit/decodewasm",
  libjxl: "@cornerstonejs/codec-libjxl/decodewasm",
  "libjxl-encoder": "@cornerstonejs/codec-libjxl/encodewasm",
  OpenJPEG: "@cornerstonejs/codec-openjpeg/wasm",
  OpenJPH: "@cornerstonejs/codec-openjph/wasm",
} as const;

/** The name of a WebAssembly module. */
export type LibraryName = keyof typeof LIBRARIES;
