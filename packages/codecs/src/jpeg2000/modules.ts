import { type WasmDecoder, type WasmEncoder, WasmModule } from "../wasm.ts";

export interface WaveletEncoder extends WasmEncoder {
  setDecompositions(levels: number): void;
  setProgressionOrder(order: number): void;
}

export interface OpenJpeg {
  J2KDecoder: new () => WasmDecoder & { decodeSubResolution(halvings: number, layers: number): void };
  J2KEncoder: new () => WaveletEncoder & {
    setQuality(lossless: boolean, layers: number): void;
    setCompressionRatio(layer: number, ratio: number): void;
  };
}

export interface OpenJph {
  HTJ2KDecoder: new () => WasmDecoder & { decodeSubResolution(halvings: number): void; getLastErrorMessage(): string };
  HTJ2KEncoder: new () => WaveletEncoder & {
    setQuality(lossless: boolean, quantizationStep: number): void;
    setTLMMarker(on: boolean): void;
    setTilePartDivisionsAtResolutions(on: boolean): void;
  };
}

export const openJpeg = new WasmModule<OpenJpeg>("OpenJPEG");
export const openJph = new WasmModule<OpenJph>("OpenJPH");
