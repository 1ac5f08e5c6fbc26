import { type WasmDecoder, type WasmEncoder, WasmModule } from "../wasm.ts";

/** The classes of the CharLS module. */
export interface CharLs {
  JpegLSDecoder: new () => WasmDecoder & { getInterleaveMode(): number; getNearLossless(): number };
  JpegLSEncoder: new () => WasmEncoder & { setInterleaveMode(mode: number): void; setNearLossless(near: number): void };
}

/** The values of ILV, which says how a scan interleaves components (ITU-T T.87 C.2.3). */
export const Interleave = { none: 0, line: 1, sample: 2 } as const;

export const charls = new WasmModule<CharLs>("CharLS");
