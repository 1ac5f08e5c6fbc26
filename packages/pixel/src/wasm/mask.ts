// Masking to Bits Stored (PS3.5 8.1.1), for the commonest cells.
import { LITTLE_ENDIAN } from "../samples.ts";
import type { PixelFormat, Samples } from "../types.ts";
import { FIRST_FREE } from "./kernels/layout.ts";
import { BAND_BYTES, withWorkspace } from "./workspace.ts";

/**
 * Keeps `bitsStored` bits from bit `shift` up, and extends their sign, in place. Returns false, having done nothing,
 * unless the cells have 16 bits and the machine is little-endian.
 */
export function maskWords(data: Samples, shift: number, { bitsStored, signed }: PixelFormat): boolean {
  if (data.BYTES_PER_ELEMENT !== 2 || !LITTLE_ENDIAN) return false;
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  withWorkspace(FIRST_FREE + BAND_BYTES, (workspace) => {
    for (let done = 0; done < bytes.length; done += BAND_BYTES) {
      const band = bytes.subarray(done, done + BAND_BYTES);
      workspace.bytes.set(band, FIRST_FREE);
      // The spare bits are nearly always as they should be already.
      const changed = workspace.kernels.maskSamples(FIRST_FREE, band.length / 2, shift, bitsStored, signed);
      if (changed) workspace.copyOut(FIRST_FREE, band.length, bytes, done);
    }
  });
  return true;
}
