// Small files that between them hold every VR, every form of sequence and every way to mark frames.
import {
  EXPLICIT,
  el,
  encapsulated,
  frameOffsets,
  image,
  item,
  JPEG,
  part10,
  raw,
  seq,
} from "../../../../tests/support/build.ts";

const codestream = (length: number): Uint8Array[] => [raw("\xff\xd8\xff\xe0ab"), raw(`${"cd".repeat(length)}\xff\xd9`)];
const FRAMES = [codestream(1), codestream(9), codestream(4)];
const WHOLE_FRAMES = FRAMES.map((parts) => [Buffer.concat(parts)]);
const cells = (length: number): Uint8Array => Uint8Array.from({ length }, (_, i) => i * 37);
const identity = [el(0x00080016, "UI", "1.2.840.10008.5.1.4.1.1.7"), el(0x00080018, "UI", "2.25.1")];
const name = el(0x00100010, "PN", "Doe^Jo");

/** Files with no pixels to speak of. */
export function headerFiles(): Uint8Array[] {
  const reference = [el(0x00081150, "UI", "1.2.3"), el(0x00081160, "IS", "1\\2")];
  const texts = [
    [el(0x00080005, "CS", "ISO_IR 100"), identity, el(0x00080020, "DA", "20240229")],
    [el(0x0008002a, "DT", "20240229120000.5+0100"), el(0x00080030, "TM", "120000"), el(0x00080054, "AE", "A\\B")],
    [el(0x00080081, "ST", "a\\b\r\nc"), el(0x00080119, "UC", "long"), el(0x00080120, "UR", "urn:x")],
    [el(0x00080201, "SH", "-0500"), el(0x00100010, "PN", "M\xfcller^Jo"), el(0x00100020, "LO", "ID")],
    [el(0x00101010, "AS", "042Y"), el(0x00104000, "LT", " x"), el(0x00280030, "DS", "0.5\\1e-1")],
  ];
  const numbers = [
    [identity, el(0x00081161, "UL", [1, 2]), el(0x00081163, "FD", [0.5, -1]), el(0x00089459, "FL", 25)],
    [el(0x00186020, "SL", 7), el(0x00189219, "SS", 3), el(0x00280009, "AT", [0x18, 0x1063])],
    [el(0x00280103, "US", 1), el(0x00280106, "SS", 5), el(0x00420011, "OB", cells(30)), el(0x00660016, "OF", [1, 2])],
    [el(0x00660022, "OD", 1), el(0x00660040, "OL", 1), el(0x00720081, "OV", 1), el(0x00720082, "SV", 1)],
    [el(0x00720083, "UV", 1), el(0xfffcfffc, "OB", cells(6))],
  ];
  const nested = [
    [el(0x00080000, "UL", 0), identity, seq(0x00081110, [])],
    seq(0x00081115, [item([seq(0x00081140, [item(reference), item([])]), el(0x0020000e, "UI", "1.2")]), item(name)]),
    [el(0x00090010, "LO", "ACME"), el(0x00091001, "SH", "x"), seq(0x00091002, item(reference)), name],
  ];
  const charsets = [
    [el(0x00080005, "CS", "\\ISO 2022 IR 87"), el(0x00100010, "PN", "Yamada=\x1b$B;3ED\x1b(B")],
    seq(0x00101002, [item([el(0x00080005, "CS", "ISO_IR 192"), el(0x00100020, "LO", "\xe5\xb1\xb1")]), item(name)]),
    el(0x0040a160, "UT", "\x1b$B$d\x1b(B"),
  ];
  return [texts, numbers, nested, charsets].map((parts) => part10(parts));
}

/** Files with several frames, which are not meant to be decoded. */
export function frameFiles(): Uint8Array[] {
  const three = image({ frames: 3 });
  const lengths = WHOLE_FRAMES.map(([frame]) => frame.length);
  const extended = [el(0x7fe00001, "OV", frameOffsets(WHOLE_FRAMES)), el(0x7fe00002, "OV", lengths)];
  const icon = seq(0x00880200, item([image(), encapsulated([FRAMES[0]])]));
  return [
    part10([name, three, encapsulated(FRAMES), el(0xfffcfffc, "OB", cells(4))], JPEG),
    part10([three, icon, encapsulated(FRAMES, false)], JPEG),
    part10([three, extended, encapsulated(WHOLE_FRAMES, false)], JPEG),
    part10([image({ frames: 2, bits: 16 }), el(0x7fe00010, "OW", cells(16))], EXPLICIT),
    part10([image({ frames: 5, bits: 1, rows: 3 }), el(0x7fe00010, "OB", cells(4))], EXPLICIT),
  ];
}
