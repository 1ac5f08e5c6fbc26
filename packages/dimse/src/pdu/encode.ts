// The bytes of P-DATA-TF, and of the PDUs that have a fixed length (PS3.8 9.3.4 to 9.3.8).
import { HEADER_LENGTH, PduType } from "./types.ts";

/** An A-ASSOCIATE-RJ, A-RELEASE or A-ABORT. Each leaves the fields that it lacks at 0. */
export function encodeFixed(type: PduType, { result = 0, source = 0, reason = 0 } = {}): Uint8Array {
  return Uint8Array.of(type, 0, 0, 0, 0, 4, 0, result, source, reason);
}

/** Some or all of a command or a data set. */
export interface Outgoing {
  contextId: number;
  isCommand: boolean;
  isLast: boolean;
  bytes: Uint8Array;
}

/** Adds P-DATA-TF PDUs of one PDV each to `parts`, as headers and views, so that the bytes are not copied. */
export function encodeData(
  { contextId, isCommand, isLast, bytes }: Outgoing,
  maxLength: number,
  parts: Uint8Array[],
): void {
  // A fragment must have an even length (PS3.8 E.2).
  const room = (maxLength - HEADER_LENGTH) & ~1;
  let at = 0;
  do {
    const length = Math.min(room, bytes.length - at);
    const endsMessage = isLast && at + length === bytes.length;
    const header = Buffer.allocUnsafe(2 * HEADER_LENGTH);
    header.writeUInt16LE(PduType.Data, 0);
    header.writeUInt32BE(length + HEADER_LENGTH, 2);
    header.writeUInt32BE(length + 2, 6);
    header[10] = contextId;
    header[11] = (isCommand ? 1 : 0) | (endsMessage ? 2 : 0);
    parts.push(header, bytes.subarray(at, at + length));
    at += length;
  } while (at < bytes.length);
}
