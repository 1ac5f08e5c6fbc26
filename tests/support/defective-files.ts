// Files whose meta is missing, repeated, misplaced or at odds with their pixel data. All have the same patient.
import { deflateRawSync } from "node:zlib";
import {
  BIG,
  DEFLATED,
  EXPLICIT,
  el,
  encapsulated,
  encode,
  IMPLICIT,
  image,
  JPEG,
  meta,
  metaElements,
  type Part,
  PREAMBLE,
  raw,
  within,
} from "./build.ts";

export const RLE = "1.2.840.10008.1.2.5";
export const ACR_NEMA_BIG = { name: "implicit big endian", uid: BIG.uid, explicit: false, big: true };

export const SOP = [el(0x00080016, "UI", "1.2.840.10008.5.1.4.1.1.7"), el(0x00080018, "UI", "2.25.1")];
export const NAME = el(0x00100010, "PN", "Ode^Ana");
/** The start of a baseline frame of 2 x 2 pixels, and its end marker. */
export const JPEG_FRAME = raw("\xff\xd8\xff\xc0\0\x0b\x08\0\x02\0\x02\x01\x01\x11\0\xff\xff\xd9");
/** The 16-bit samples 1, 2, 3 and 4. */
const RLE_FRAME = raw(`\x02\0\0\0\x40\0\0\0\x42${"\0".repeat(55)}\xfd\0\x03\x01\x02\x03\x04\0`);
const NATIVE_FRAME = Uint8Array.of(1, 0, 2, 0, 3, 0, 4, 0);

const NATIVE = [image({ bits: 16 }), el(0x7fe00010, "OW", [1, 2, 3, 4])];
const native = [SOP, NAME, NATIVE];
const rle = [SOP, NAME, image({ bits: 16 }), encapsulated([[RLE_FRAME]])];
const jpeg = [SOP, NAME, image(), encapsulated([[JPEG_FRAME]])];
const syntaxElement = (uid: string) => el(0x00020010, "UI", uid);

function file(name: string, syntax: string, warning: string, parts: Part) {
  const frame = { [RLE]: RLE_FRAME, [JPEG.uid]: JPEG_FRAME }[syntax] ?? NATIVE_FRAME;
  return { name, syntax, warning, frame, bytes: encode(parts) };
}

/** Each file, with the syntax that it is really in, one of its warnings, and the bytes of its frame. */
export const DEFECTIVE_FILES = [
  file("two metas", RLE, "DUPLICATE_TAG", [PREAMBLE, meta(RLE), meta(EXPLICIT.uid), rle]),
  file("two metas, the first wrong", RLE, "WRONG_TRANSFER_SYNTAX", [PREAMBLE, meta(EXPLICIT.uid), meta(RLE), rle]),
  file("two metas and two preambles", RLE, "STRAY_BYTES", [PREAMBLE, meta(RLE), PREAMBLE, meta(IMPLICIT.uid), rle]),
  file("two metas before deflated data", DEFLATED.uid, "DUPLICATE_TAG", [
    [PREAMBLE, meta(DEFLATED.uid), meta(EXPLICIT.uid)],
    new Uint8Array(deflateRawSync(encode(native))),
  ]),
  file("a second meta in big endian", BIG.uid, "BIG_ENDIAN_META", [
    [PREAMBLE, meta(BIG.uid), meta(EXPLICIT.uid, { syntax: BIG })],
    within(BIG, native),
  ]),
  file("its syntax repeated in implicit VR", IMPLICIT.uid, "IMPLICIT_META", [
    [PREAMBLE, meta(IMPLICIT.uid)],
    within(IMPLICIT, [syntaxElement(IMPLICIT.uid), native]),
  ]),
  file("a big-endian meta", BIG.uid, "BIG_ENDIAN_META", [
    PREAMBLE,
    meta(BIG.uid, { syntax: BIG }),
    within(BIG, native),
  ]),
  file("a big-endian meta before little-endian data", RLE, "BIG_ENDIAN_META", [
    PREAMBLE,
    meta(RLE, { syntax: BIG }),
    rle,
  ]),
  file("a big-endian meta and no preamble", RLE, "BIG_ENDIAN_META", [meta(RLE, { syntax: BIG }), rle]),
  file("a meta element in its data set", RLE, "STRAY_META", [
    PREAMBLE,
    meta(RLE),
    SOP,
    syntaxElement(BIG.uid),
    rle.slice(1),
  ]),
  file("an explicit meta element in its implicit data set", IMPLICIT.uid, "STRAY_META", [
    [PREAMBLE, meta(IMPLICIT.uid), within(IMPLICIT, SOP), syntaxElement(EXPLICIT.uid)],
    within(IMPLICIT, [NAME, NATIVE]),
  ]),
  file("a meta inside its deflated data", DEFLATED.uid, "STRAY_META", [
    [PREAMBLE, meta(DEFLATED.uid)],
    new Uint8Array(deflateRawSync(encode([meta(EXPLICIT.uid), native]))),
  ]),
  file("an implicit meta", IMPLICIT.uid, "IMPLICIT_META", [
    [PREAMBLE, meta(IMPLICIT.uid, { syntax: IMPLICIT })],
    within(IMPLICIT, native),
  ]),
  file("no preamble", EXPLICIT.uid, "MISSING_PREAMBLE", [meta(EXPLICIT.uid), native]),
  file("no meta length", EXPLICIT.uid, "MISSING_META_LENGTH", [PREAMBLE, metaElements(EXPLICIT.uid), native]),
  file("a wrong meta length", EXPLICIT.uid, "WRONG_META_LENGTH", [PREAMBLE, meta(EXPLICIT.uid, { off: 4 }), native]),
  file("no transfer syntax", JPEG.uid, "MISSING_TRANSFER_SYNTAX", [PREAMBLE, meta(), jpeg]),
  file("the wrong native syntax", IMPLICIT.uid, "WRONG_TRANSFER_SYNTAX", [
    PREAMBLE,
    meta(BIG.uid),
    within(IMPLICIT, native),
  ]),
  file("implicit VR under a compressed syntax", JPEG.uid, "WRONG_TRANSFER_SYNTAX", [
    [PREAMBLE, meta(JPEG.uid)],
    within(IMPLICIT, jpeg),
  ]),
  file("native pixels under a compressed syntax", EXPLICIT.uid, "WRONG_TRANSFER_SYNTAX", [PREAMBLE, meta(RLE), native]),
  file("no meta", IMPLICIT.uid, "MISSING_META", within(IMPLICIT, native)),
  file("JPEG fragments and no meta", JPEG.uid, "MISSING_META", jpeg),
  file("RLE fragments in implicit VR and no meta", RLE, "MISSING_META", within(IMPLICIT, rle)),
  file("big-endian ACR-NEMA encoding", BIG.uid, "IMPLICIT_BIG_ENDIAN", within(ACR_NEMA_BIG, native)),
];
