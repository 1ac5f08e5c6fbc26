// Builds DICOM byte by byte, from PS3.5 and PS3.10 alone: it shares no code with the packages, and builds what is
// wrong as readily as what is right.
//
//   part10([el(0x00100010, "PN", "Doe^Jo"), seq(0x00081140, [item([el(0x00081155, "UI", "1.2")])])], IMPLICIT)
import { deflateRawSync } from "node:zlib";

export interface Syntax {
  name: string;
  uid: string;
  explicit: boolean;
  big: boolean;
  deflated?: boolean;
}

export const IMPLICIT: Syntax = { name: "implicit", uid: "1.2.840.10008.1.2", explicit: false, big: false };
export const EXPLICIT: Syntax = { name: "explicit", uid: "1.2.840.10008.1.2.1", explicit: true, big: false };
export const BIG: Syntax = { name: "big endian", uid: "1.2.840.10008.1.2.2", explicit: true, big: true };
export const DEFLATED: Syntax = { ...EXPLICIT, name: "deflated", uid: "1.2.840.10008.1.2.1.99", deflated: true };
export const JPEG: Syntax = { ...EXPLICIT, name: "JPEG", uid: "1.2.840.10008.1.2.4.50" };
/** The three ways to encode a header. */
export const SYNTAXES = [IMPLICIT, EXPLICIT, BIG];

/** Bytes as they stand, something that is encoded when the syntax is known, or a list of those. */
export type Part = Uint8Array | ((syntax: Syntax) => Uint8Array) | readonly Part[];

/** How a header states its length. */
export interface Form {
  /** An undefined length, and a delimiter. */
  open?: boolean;
  /** Overrides whether a delimiter follows. */
  delimiter?: boolean;
  /** Added to the length that is written. */
  off?: number;
  /** The length that is written, whatever follows. */
  length?: number;
}

const SHORT_VRS = "AE AS AT CS DA DS DT FD FL IS LO LT PN SH SL SS ST TM UI UL US".split(" ");
const WORD_SIZES = { US: 2, SS: 2, OW: 2, AT: 2, UL: 4, SL: 4, OL: 4, FL: 4, OF: 4, FD: 8, OD: 8, OV: 8, UV: 8, SV: 8 };

/** The bytes of parts. */
export function encode(part: Part, syntax = EXPLICIT): Uint8Array {
  if (typeof part === "function") return part(syntax);
  return part instanceof Uint8Array ? part : new Uint8Array(Buffer.concat(part.map((each) => encode(each, syntax))));
}

/** Text as bytes, one for each character, with no padding. */
export const raw = (text: string) => new Uint8Array(Buffer.from(text, "latin1"));

/** Numbers as the words of a VR. */
export const words =
  (vr: string, values: readonly number[]) =>
  ({ big }: Syntax) => {
    const size = WORD_SIZES[vr as keyof typeof WORD_SIZES] ?? 1;
    const view = new DataView(new ArrayBuffer(size * values.length));
    values.forEach((value, i) => {
      if (vr === "FL" || vr === "OF") view.setFloat32(4 * i, value, !big);
      else if (vr === "FD" || vr === "OD") view.setFloat64(8 * i, value, !big);
      else if (size === 8) view.setBigInt64(8 * i, BigInt(value), !big);
      else view[`setUint${(8 * size) as 16 | 32}`](size * i, value, !big);
    });
    return new Uint8Array(view.buffer);
  };

/** A header alone. Items and delimiters have no VR. A VR that is not a short one gets the long form. */
export const header =
  (tag: number, vr: string | undefined, length: number, short = SHORT_VRS.includes(vr ?? "")) =>
  (syntax: Syntax) => {
    const start = words("US", [tag >>> 16, tag & 0xffff]);
    if (!vr || !syntax.explicit) return encode([start, words("UL", [length])], syntax);
    return encode([start, raw(vr), short ? words("US", [length]) : [raw("\0\0"), words("UL", [length])]], syntax);
  };

export const ITEM_END = header(0xfffee00d, undefined, 0);
export const SEQUENCE_END = header(0xfffee0dd, undefined, 0);

function framed(tag: number, vr: string | undefined, content: Part, form: Form, end: Part) {
  return (syntax: Syntax) => {
    const value = encode(content, syntax);
    const length = form.length ?? (form.open ? 0xffffffff : value.length + (form.off ?? 0));
    return encode([header(tag, vr, length), value, (form.delimiter ?? form.open) ? end : []], syntax);
  };
}

/** An element. Text is padded as its VR asks, and numbers are words of the VR; anything else is left as it is. */
export function el(tag: number, vr: string, value: string | number | number[] | Part = "", form: Form = {}) {
  let content = value as Part;
  if (typeof value === "string") content = raw(value.length % 2 ? value + (vr === "UI" ? "\0" : " ") : value);
  else if (typeof value === "number") content = words(vr, [value]);
  else if (Array.isArray(value) && typeof value[0] === "number") content = words(vr, value as number[]);
  return framed(tag, vr, content, form, SEQUENCE_END);
}

/** An item of elements, or a fragment of bytes. */
export const item = (content: Part, form: Form = {}) => framed(0xfffee000, undefined, content, form, ITEM_END);

/** A sequence of items. */
export const seq = (tag: number, items: Part, form: Form = {}) => framed(tag, "SQ", items, form, SEQUENCE_END);

/** Parts in a syntax of their own, whatever is around them. */
export const within = (syntax: Syntax, part: Part) => encode(part, syntax);

/** Encapsulated Pixel Data. Each frame is a list of fragments. `table` is `true` for the right offsets. */
export function encapsulated(frames: Uint8Array[][], table: boolean | number[] = true, form: Form = {}) {
  const offsets = table === true ? frameOffsets(frames) : table || [];
  const fragments = frames.flat().map((fragment) => item(fragment));
  return el(0x7fe00010, "OB", [item(words("UL", offsets)), fragments], { open: true, ...form });
}

/** Where each frame's first item starts, counting from the first. */
export function frameOffsets(frames: Uint8Array[][]): number[] {
  let end = 0;
  return frames.map((fragments) => {
    const start = end;
    for (const fragment of fragments) end += 8 + fragment.length;
    return start;
  });
}

/** The elements that give a gray image its size. */
export function image({ rows = 2, columns = 2, bits = 8, frames = 1 } = {}): Part {
  return [
    el(0x00280002, "US", 1),
    el(0x00280004, "CS", "MONOCHROME2"),
    el(0x00280008, "IS", String(frames)),
    el(0x00280010, "US", rows),
    el(0x00280011, "US", columns),
    el(0x00280100, "US", bits),
    el(0x00280101, "US", bits),
    el(0x00280102, "US", bits - 1),
    el(0x00280103, "US", 0),
  ];
}

export const PREAMBLE = raw(`${"\0".repeat(128)}DICM`);

/** The file meta after its group length. Without `uid` it names no transfer syntax. */
export const metaElements = (uid?: string): Part => [
  el(0x00020001, "OB", [0, 1]),
  el(0x00020002, "UI", "1.2.840.10008.5.1.4.1.1.7"),
  el(0x00020003, "UI", "2.25.1"),
  uid === undefined ? [] : el(0x00020010, "UI", uid),
  el(0x00020012, "UI", "2.25.2"),
];

/** The file meta. `off` is added to its group length. */
export function meta(uid?: string, { off = 0, syntax = EXPLICIT } = {}): Uint8Array {
  const rest = encode(metaElements(uid), syntax);
  return encode([el(0x00020000, "UL", rest.length + off), rest], syntax);
}

/** A whole file. */
export function part10(dataset: Part, syntax = EXPLICIT): Uint8Array {
  const body = encode(dataset, syntax);
  return encode([PREAMBLE, meta(syntax.uid), syntax.deflated ? deflateRawSync(body) : body]);
}
