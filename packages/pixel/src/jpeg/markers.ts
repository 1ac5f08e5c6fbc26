// The marker segments of a JPEG stream (ITU-T T.81 Annex B), shared by the DCT and the lossless process.
import { corrupt, unsupported } from "../errors.ts";
import type { HuffmanSpec } from "./huffman.ts";

export const SOF0 = 0xc0;
export const SOF3 = 0xc3;
export const DHT = 0xc4;
export const SOI = 0xd8;
export const EOI = 0xd9;
export const SOS = 0xda;
export const DQT = 0xdb;
const DRI = 0xdd;
const APP0 = 0xe0;
const APP14 = 0xee;
const SOF55 = 0xf7;
const PROCESSES = ["sequential", "sequential", "progressive", "lossless"] as const;

export interface Component {
  id: number;
  /** The horizontal and vertical sampling factors. */
  h: number;
  v: number;
  quantizationTable: number;
}

export interface Scan {
  /** Each component's place in the frame, and its tables. */
  components: { index: number; dc?: HuffmanSpec; ac?: HuffmanSpec }[];
  /** Ss, which selects the predictor in the lossless process. */
  predictor: number;
  pointTransform: number;
}

/** Whether a marker is one of RST0 to RST7. */
export const isRestart = (marker: number): boolean => (marker & 0xf8) === 0xd0;

/** Reads a stream's segments up to each scan in turn. Construction reads up to the first. */
export class JpegStream {
  process: (typeof PROCESSES)[number] = "sequential";
  precision = 0;
  rows = 0;
  columns = 0;
  components: Component[] = [];
  jfif = false;
  adobeTransform: number | undefined;
  restartInterval = 0;
  /** Quantization tables, in zigzag order. */
  readonly quantization: (Uint16Array | undefined)[] = [];
  /** Where the segments that can speak of color start. */
  readonly colorMarkers: number[] = [];
  /** The scan whose entropy-coded data starts at `offset`. */
  scan: Scan;
  offset = 2;
  readonly bytes: Uint8Array;
  readonly #huffman: (HuffmanSpec | undefined)[] = [];

  /** `defaultRows` stands in for a height that the stream leaves to a DNL marker. */
  constructor(bytes: Uint8Array, defaultRows: number) {
    this.bytes = bytes;
    if (bytes[0] !== 0xff || bytes[1] !== SOI) throw corrupt("The data does not start as a JPEG stream does.");
    this.scan = this.nextScan();
    this.rows ||= defaultRows;
  }

  /** Moves on to the next scan, which must exist. */
  nextScan(): Scan {
    const { bytes } = this;
    for (;;) {
      let at = bytes.indexOf(0xff, this.offset);
      while (at >= 0 && bytes[at] === 0xff) at++;
      const marker = bytes[at];
      if (marker === undefined || marker === EOI) throw corrupt("The JPEG stream ends before all its scans.");
      this.offset = at + 1;
      if (marker <= 1 || marker === SOI || isRestart(marker)) continue;
      const length = (bytes[at + 1] << 8) | bytes[at + 2];
      this.offset += length;
      if (length < 2 || this.offset > bytes.length) throw corrupt("A JPEG marker segment is cut short.");
      const body = bytes.subarray(at + 3, this.offset);
      if (marker === SOS) {
        this.scan = this.#readScanHeader(body);
        return this.scan;
      }
      if (marker === APP0 || marker === APP14) this.colorMarkers.push(at);
      this.#readSegment(marker, body);
    }
  }

  #readSegment(marker: number, body: Uint8Array): void {
    if (marker === DHT) this.#readHuffmanTables(body);
    else if (marker === DQT) this.#readQuantizationTables(body);
    else if (marker === DRI) this.restartInterval = (body[0] << 8) | body[1];
    else if (marker === APP0) this.jfif ||= startsWith(body, "JFIF");
    else if (marker === APP14 && startsWith(body, "Adobe")) this.adobeTransform = body[11];
    else if (marker >= SOF0 && marker <= SOF3) this.#readFrameHeader(marker, body);
    else if (marker === SOF55) throw unsupported("The data is JPEG-LS, though the transfer syntax says JPEG.");
    else if (marker > DHT && marker <= 0xcf) throw unsupported("Hierarchical and arithmetic JPEG are not supported.");
  }

  #readFrameHeader(marker: number, body: Uint8Array): void {
    if (this.components.length > 0) throw corrupt("The JPEG stream has two frame headers.");
    const count = body[5];
    this.process = PROCESSES[marker & 3];
    this.precision = body[0];
    this.rows = (body[1] << 8) | body[2];
    this.columns = (body[3] << 8) | body[4];
    for (let i = 0, at = 6; i < count && at + 3 <= body.length; i++, at += 3) {
      // A lone component has nothing to be sampled against (A.2.2).
      const factors = count === 1 ? 0x11 : body[at + 1];
      this.components.push({ id: body[at], h: factors >> 4, v: factors & 15, quantizationTable: body[at + 2] });
    }
    const sampled = this.components.every(({ h, v }) => h >= 1 && h <= 4 && v >= 1 && v <= 4);
    const counted = count >= 1 && count <= 4 && this.components.length === count;
    if (!sampled || !counted || this.columns === 0 || this.precision < 2 || this.precision > 16) {
      throw corrupt("The JPEG frame header is invalid.");
    }
  }

  #readHuffmanTables(body: Uint8Array): void {
    for (let at = 0; at < body.length; ) {
      const counts = body.subarray(at + 1, at + 17);
      const end = at + 17 + counts.reduce((sum, count) => sum + count, 0);
      if (end > body.length) throw corrupt("A JPEG Huffman table is cut short.");
      this.#huffman[body[at]] = { counts, symbols: body.subarray(at + 17, end) };
      at = end;
    }
  }

  #readQuantizationTables(body: Uint8Array): void {
    for (let at = 0; at < body.length; ) {
      const wide = body[at] >> 4 !== 0;
      const table = new Uint16Array(64);
      this.quantization[body[at++] & 15] = table;
      for (let i = 0; i < 64; i++) table[i] = wide ? (body[at++] << 8) | body[at++] : body[at++];
      if (at > body.length) throw corrupt("A JPEG quantization table is cut short.");
    }
  }

  #readScanHeader(body: Uint8Array): Scan {
    const count = body[0];
    if (!(count >= 1 && count <= this.components.length && body.length >= 4 + 2 * count)) {
      throw corrupt("The JPEG scan header does not fit the frame header.");
    }
    const components: Scan["components"] = [];
    for (let i = 0; i < count; i++) {
      // Some writers give every component the same id, so each is matched once only.
      const index = this.components.findIndex(
        ({ id }, place) => id === body[1 + 2 * i] && !components.some((taken) => taken.index === place),
      );
      if (index < 0) throw corrupt("A JPEG scan names a component that the frame lacks.");
      const tables = body[2 + 2 * i];
      components.push({ index, dc: this.#huffman[tables >> 4], ac: this.#huffman[0x10 | (tables & 15)] });
    }
    return { components, predictor: body[1 + 2 * count], pointTransform: body[3 + 2 * count] & 15 };
  }

  /** Each scan of a sequential or lossless stream, until every component has had its one. */
  *scans(): Generator<Scan> {
    const waiting = new Set(this.components.keys());
    for (let scan = this.scan; ; scan = this.nextScan()) {
      for (const { index } of scan.components) {
        if (!waiting.delete(index)) throw corrupt("The JPEG stream codes a component twice.");
      }
      yield scan;
      if (waiting.size === 0) return;
    }
  }
}

function startsWith(body: Uint8Array, text: string): boolean {
  return String.fromCharCode(...body.subarray(0, text.length)) === text;
}
