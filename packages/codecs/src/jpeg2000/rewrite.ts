// Changes to a JPEG 2000 codestream that get around what the modules cannot do.
import { concatBytes } from "@x/dicom-io";
import { CSIZ, readCodestream, SOT_BYTES, SSIZ } from "./codestream.ts";

/**
 * A copy marked as signed or unsigned. The one difference between the two is a level shift of half
 * the range (G.1.2), so this lets signed samples through code that only gets unsigned ones right.
 */
export function withSign(codestream: Uint8Array, signed: boolean): Uint8Array {
  const copy = new Uint8Array(codestream);
  for (let c = 0; c < copy[CSIZ + 1]; c++) copy[SSIZ + 3 * c] = (copy[SSIZ + 3 * c] & 0x7f) | (signed ? 0x80 : 0);
  return copy;
}

/**
 * One codestream from several of one component and one tile-part each, coded alike. They must be in
 * CPRL order, where all packets of a component come before those of the next (B.12.1.5).
 */
export function joinComponents(codestreams: Uint8Array[]): Uint8Array {
  const [first] = codestreams;
  const { headerLength } = readCodestream(first);
  const packetsAt = headerLength + SOT_BYTES + 2;
  const added = 3 * (codestreams.length - 1);
  const parts = [
    first.subarray(0, SSIZ),
    ...codestreams.map((codestream) => codestream.subarray(SSIZ, SSIZ + 3)),
    first.subarray(SSIZ + 3, packetsAt),
    ...codestreams.map((codestream) => codestream.subarray(packetsAt, -2)),
    first.subarray(-2),
  ];
  const joined = concatBytes(parts);
  const view = new DataView(joined.buffer);
  view.setUint16(4, view.getUint16(4) + added);
  view.setUint16(CSIZ, codestreams.length);
  view.setUint32(headerLength + added + 6, joined.length - 2 - headerLength - added);
  return joined;
}
