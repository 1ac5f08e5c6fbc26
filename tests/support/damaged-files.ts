// Small random files, and the damage that most confuses a parser: markers, lengths and VRs in the wrong place.
import fc from "fast-check";
import { DEFLATED, el, encapsulated, encode, image, item, JPEG, raw, SYNTAXES, seq } from "./build.ts";

const evenBytes = (most) =>
  fc.uint8Array({ maxLength: most, size: "max" }).map((bytes) => bytes.subarray(bytes.length % 2));
const text = fc.stringMatching(/^[A-Z0-9]{0,12}$/);
const maybe = (part) => fc.oneof(fc.constant([]), part);
const form = fc.record({ open: fc.boolean() });

function elements(depth) {
  const sequence = (tag) =>
    depth === 0
      ? fc.constant([])
      : maybe(
          fc.tuple(fc.array(fc.tuple(elements(depth - 1), form), { maxLength: 2 }), form).map(([items, outer]) =>
            seq(
              tag,
              items.map(([parts, inner]) => item(parts, inner)),
              outer,
            ),
          ),
        );
  return fc.tuple(
    text.map((value) => el(0x00080060, "CS", value)),
    sequence(0x00081110),
    maybe(text.map((value) => [el(0x00090010, "LO", "ACME"), el(0x00091001, "SH", value)])),
    sequence(0x00091002),
    maybe(text.map((value) => el(0x00100010, "PN", value))),
    maybe(evenBytes(90).map((value) => el(0x00181638, "OF", value.subarray(value.length % 4)))),
    maybe(fc.nat(65535).map((value) => el(0x00189810, "US", value))),
  );
}

const codestream = fc
  .array(fc.nat(9), { minLength: 1, maxLength: 3 })
  .map((sizes) =>
    sizes.map((size, i) =>
      raw((i === 0 ? "\xff\xd8\xff\xe0" : "") + "ab".repeat(size + 1) + (i === sizes.length - 1 ? "\xff\xd9" : "")),
    ),
  );
const compressed = fc
  .tuple(fc.array(codestream, { minLength: 1, maxLength: 3 }), fc.boolean())
  .map(([frames, table]) => [image({ frames: frames.length }), encapsulated(frames, table)]);
const native = fc
  .record({ frames: fc.integer({ min: 1, max: 4 }), bits: fc.constantFrom(1, 8, 16), rows: fc.constantFrom(1, 3, 8) })
  .map((size) => {
    const length = 2 * Math.ceil((size.frames * size.bits * size.rows * 2) / 16);
    return [
      image(size),
      el(
        0x7fe00010,
        "OW",
        Uint8Array.from({ length }, (_, i) => i * 37),
      ),
    ];
  });

/** Sound data sets, each with its syntax. */
export const files = fc
  .constantFrom(...SYNTAXES, DEFLATED, JPEG)
  .chain((syntax) =>
    fc
      .tuple(
        elements(2),
        maybe(syntax === JPEG ? compressed : native),
        maybe(evenBytes(60).map((value) => el(0xfffcfffc, "OB", value))),
      )
      .map((parts) => ({ syntax, body: encode(parts, syntax) })),
  );

const PATCHES = [
  "\0",
  "\xff",
  "\x01",
  "\x08",
  "\0\0\0\0",
  "\xff\xff\xff\xff",
  "SQ\0\0",
  "UN\0\0",
  "OB\0\0",
  "ZZ",
  "\xfe\xff\0\xe0",
  "\xfe\xff\x0d\xe0\0\0\0\0",
  "\xfe\xff\xdd\xe0\0\0\0\0",
  "\0".repeat(12),
];
/** A few changes for `mutate`. */
export const mutations = fc.array(
  fc.record({
    where: fc.noBias(fc.nat(9999)),
    patch: fc.oneof(fc.constantFrom("", ...PATCHES).map(raw), fc.uint8Array({ minLength: 1, maxLength: 2 })),
    removed: fc.constantFrom(undefined, undefined, undefined, 0, 2, 8, Infinity),
  }),
  { minLength: 1, maxLength: 3 },
);

/** The bytes with a run of them replaced. */
export function mutate(bytes, { where, patch, removed = patch.length }) {
  const at = Math.floor((bytes.length * where) / 10000) & (patch.length > 1 ? ~1 : ~0);
  return encode([bytes.subarray(0, at), patch, bytes.subarray(at + removed)]);
}
