// The markers of a JPEG 2000 codestream (ITU-T T.800 Annex A), which HTJ2K shares.
import { type CodedFormat, corrupt, unsupported } from "../checks.ts";

const SOC_SIZ = 0xff4fff51;
const CAP = 0xff50;
const COD = 0xff52;
const COM = 0xff64;
const SOT = 0xff90;
const EOC = 0xffd9;
/** Where the SIZ segment has its component count, and then three bytes for each component. */
const CSIZ = 40;
const SSIZ = 42;
const SOT_BYTES = 12;
const ENUMERATED_SYCC = 18;

export interface Codestream {
  /** The codestream, without any JP2 boxes. */
  bytes: Uint8Array;
  format: CodedFormat & { signed: boolean; lossy: boolean };
  /** Whether the components are transformed, and so decode to RGB. */
  colorTransform: boolean;
  subsampled: boolean;
  /** Whether a JP2 box says that the components are YCbCr. */
  sycc: boolean;
  highThroughput: boolean;
  /** Where the first tile-part starts. */
  headerLength: number;
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** DICOM forbids the JP2 file format (PS3.5 A.4.4), but real files have it. */
function unwrap(bytes: Uint8Array): { bytes: Uint8Array; sycc: boolean } {
  const view = viewOf(bytes);
  let sycc = false;
  for (let at = 0; at + 16 <= bytes.length; ) {
    const length = view.getUint32(at);
    if (length === SOC_SIZ) return { bytes: bytes.subarray(at), sycc };
    const type = String.fromCharCode(...bytes.subarray(at + 4, at + 8));
    if (type === "colr") sycc = bytes[at + 8] === 1 && view.getUint32(at + 11) === ENUMERATED_SYCC;
    if (type === "jp2h" || type === "jp2c") at += length === 1 ? 16 : 8;
    else at += Math.max(length, 8);
  }
  throw corrupt("The data holds no JPEG 2000 codestream.");
}

/** Reads the main header, and checks that every tile is there in full. */
export function readCodestream(frame: Uint8Array): Codestream {
  const { bytes, sycc } = unwrap(frame);
  const view = viewOf(bytes);
  const segments = new Map<number, number>();
  let at = 2;
  for (; at + 4 <= bytes.length && view.getUint16(at) !== SOT; at += 2 + view.getUint16(at + 2)) {
    segments.set(view.getUint16(at), at);
  }
  const cod = segments.get(COD);
  if (at < SSIZ || at + SOT_BYTES > bytes.length || cod === undefined) {
    throw corrupt("The JPEG 2000 header is incomplete.");
  }
  const [columns, rows, left, top, tileWidth, tileHeight] = [8, 12, 16, 20, 24, 28].map((i) => view.getUint32(i));
  const samplesPerPixel = view.getUint16(CSIZ);
  if (!columns || !rows || !tileWidth || !tileHeight || view.getUint16(4) !== 38 + 3 * samplesPerPixel) {
    throw corrupt("The JPEG 2000 image size is invalid.");
  }
  const components = Array.from({ length: samplesPerPixel }, (_, c) => bytes.subarray(SSIZ + 3 * c, SSIZ + 3 * c + 3));
  const depth = bytes[SSIZ];
  const bitsStored = (depth & 0x7f) + 1;
  const sampling = components.map(([, across, down]) => `${across}${down}`).join(" ");
  if (left || top || bitsStored > 16 || components.some(([other]) => other !== depth)) {
    throw unsupported("JPEG 2000 is supported with no image offset, and components of one precision of up to 16 bits.");
  }
  if (!/^11( (11|21|22) \2)?$/.test(sampling)) {
    throw unsupported("JPEG 2000 is supported with 1 component, or 3 sampled 4:4:4, 4:2:2 or 4:2:0.");
  }
  const end = endOfTiles(view, at, Math.ceil(columns / tileWidth) * Math.ceil(rows / tileHeight));
  const precision = { bitsStored, bitsAllocated: bitsStored > 8 ? 16 : 8, signed: depth > 0x7f };
  return {
    bytes: closedAt(bytes, end),
    format: { rows, columns, samplesPerPixel, ...precision, lossy: bytes[cod + 13] === 0 },
    colorTransform: bytes[cod + 8] !== 0,
    subsampled: sampling.includes("2"),
    sycc,
    highThroughput: segments.has(CAP),
    headerLength: at,
  };
}

/** Where the last tile-part ends. One that is cut short is refused here: OpenJPH would blur the image in silence. */
function endOfTiles(view: DataView, start: number, tiles: number): number {
  const end = view.byteLength;
  const whole = new Map<number, boolean>();
  let at = start;
  while (at + SOT_BYTES <= end && view.getUint16(at) === SOT) {
    whole.set(view.getUint16(at + 4), view.getUint8(at + 10) + 1 >= view.getUint8(at + 11));
    const length = view.getUint32(at + 6);
    at = length > 0 ? at + length : findEnd(view, at + SOT_BYTES);
  }
  // One writer pads to an even length with a comment, just before EOC.
  const closed = at + 2 <= end && [EOC, COM].includes(view.getUint16(at));
  // More than padding after the last tile-part means that its length was wrong.
  if (at > end || (!closed && end - at > 2) || whole.size < tiles || (!closed && [...whole.values()].includes(false))) {
    throw corrupt("The JPEG 2000 data ends before the image does.");
  }
  return at;
}

/** OpenJPEG insists on an EOC marker straight after the last tile-part. */
function closedAt(bytes: Uint8Array, end: number): Uint8Array {
  if (end + 2 <= bytes.length && viewOf(bytes).getUint16(end) === EOC) return bytes;
  const closed = new Uint8Array(end + 2);
  closed.set(bytes.subarray(0, end));
  viewOf(closed).setUint16(end, EOC);
  return closed;
}

/** A tile-part of length 0 runs to the EOC marker, which cannot occur within coded data. */
function findEnd(view: DataView, start: number): number {
  for (let at = view.byteLength - 2; at >= start; at--) if (view.getUint16(at) === EOC) return at;
  return Number.POSITIVE_INFINITY;
}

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
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  const view = viewOf(joined);
  view.setUint16(4, view.getUint16(4) + added);
  view.setUint16(CSIZ, codestreams.length);
  view.setUint32(headerLength + added + 6, joined.length - 2 - headerLength - added);
  return joined;
}
