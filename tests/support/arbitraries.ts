// Arbitrary data sets for fast-check, as a plain model with three ways out and one way in:
//
//   fc.property(models(), nativeSyntaxes, (model, syntax) => {
//     expect(modelOf(parse(part10(bytesOf(model), syntax)))).toEqual(plain(model));
//     expect(writeDataset(datasetOf(model))).toEqual(encode(bytesOf(model)));
//   });
import { Dataset } from "@x/dicom-core";
import fc from "fast-check";
import { BIG, DEFLATED, EXPLICIT, el, IMPLICIT, item, type Part, raw, seq, words } from "./build.ts";

/** An element: text without padding, numbers, the words of a binary VR, or items. */
export interface ModelElement {
  tag: number;
  vr: string;
  values: (string | number | bigint | Model)[];
  /** Whether a sequence and its items have undefined lengths. */
  open?: boolean;
}

/** A data set, in tag order. */
export type Model = ModelElement[];

export const CHARSET_TAG = 0x00080005;
export const nativeSyntaxes = fc.constantFrom(IMPLICIT, EXPLICIT, BIG, DEFLATED);

/** For each value of Specific Character Set, a word and its bytes (from iconv, with the escapes of PS3.3 C.12.1.1.2). */
export const CHARSETS: Record<string, [word: string, hex: string]> = {
  "": ["plain", "706c61696e"],
  "ISO_IR 100": ["éß", "e9df"],
  "ISO_IR 101": ["łč", "b3e8"],
  "ISO_IR 109": ["ĝħ", "f8b1"],
  "ISO_IR 110": ["āķ", "e0f3"],
  "ISO_IR 144": ["Жя", "b6ef"],
  "ISO_IR 127": ["قب", "e2c8"],
  "ISO_IR 126": ["Δω", "c4f9"],
  "ISO_IR 138": ["שר", "f9f8"],
  "ISO_IR 148": ["ğş", "f0fe"],
  "ISO_IR 203": ["€œ", "a4bd"],
  "ISO_IR 166": ["ไท", "e4b7"],
  "ISO_IR 13": ["ﾔﾏ", "d4cf"],
  "ISO_IR 192": ["é𠮷", "c3a9f0a0aeb7"],
  // The second byte of each of these words is a backslash.
  GB18030: ["乗𠮷", "815c9534b235"],
  GBK: ["乗王", "815ccdf5"],
  "\\ISO 2022 IR 87": ["倍田", "1b2442475c45441b2842"],
  "\\ISO 2022 IR 87\\ISO 2022 IR 159": ["丂", "1b24284430211b2842"],
  "\\ISO 2022 IR 149": ["홍길", "1b242943c8abb1e6"],
  "\\ISO 2022 IR 58": ["张小", "1b242941d5c5d0a1"],
};

/** The Selector Value elements (0072,xxxx) have every VR, and take any number of values where the VR does. */
const SELECTORS = {
  ...{ AE: 0x5e, AS: 0x5f, AT: 0x60, DA: 0x61, CS: 0x62, DT: 0x63, IS: 0x64, OB: 0x65, LO: 0x66, OF: 0x67, LT: 0x68 },
  ...{ OW: 0x69, PN: 0x6a, TM: 0x6b, SH: 0x6c, UN: 0x6d, ST: 0x6e, UC: 0x6f, UT: 0x70, UR: 0x71, DS: 0x72, OD: 0x73 },
  ...{ FD: 0x74, OL: 0x75, FL: 0x76, UL: 0x78, US: 0x7a, SL: 0x7c, SS: 0x7e, UI: 0x7f, OV: 0x81, SV: 0x82, UV: 0x83 },
};
/** Tag, VR and the most values. */
const PLACES: [number, string, number][] = [
  [0x00080060, "CS", 1],
  [0x00100010, "PN", 1],
  [0x00100020, "LO", 1],
  [0x00280010, "US", 1],
  ...Object.entries(SELECTORS).map(([vr, low]): [number, string, number] => [
    0x00720000 + low,
    vr,
    /^(LT|ST|UT|UR)$/.test(vr) ? 1 : 3,
  ]),
];
const SEQUENCE_TAGS = [0x00081140, 0x0040a730, 0x00720080, 0x52009229];
const ARRAYS = {
  OB: Uint8Array,
  UN: Uint8Array,
  OW: Uint16Array,
  OL: Uint32Array,
  OF: Float32Array,
  OD: Float64Array,
  OV: BigUint64Array,
};

const matching = (pattern: RegExp) => fc.stringMatching(pattern);
const integer = (min: number, max: number) => fc.integer({ min, max });
const DATE = /^[12]\d{3}(0[1-9]|1[0-2])(0[1-9]|1\d|2[0-8])$/;
const double = fc.double({ noNaN: true }).map((value) => value + 0);
const float = fc.float({ noNaN: true }).map((value) => value + 0);
const PLAIN_VALUES = {
  AE: matching(/^[A-Za-z\d_-]{1,16}$/),
  AS: matching(/^\d{3}[DWMY]$/),
  AT: integer(0, 2 ** 32 - 1),
  CS: matching(/^[A-Z\d_]([A-Z\d_ ]{0,14}[A-Z\d_])?$/),
  DA: matching(DATE),
  DS: matching(/^[+-]?\d{1,5}(\.\d{1,4})?([eE][+-]?\d)?$/),
  DT: matching(/^[12]\d{3}(0[1-9](1\d([01]\d([0-5]\d[0-5]\d(\.\d{1,6})?)?)?)?)?([+-]0[1-9][03]0)?$/),
  IS: integer(-(2 ** 31), 2 ** 31 - 1).map(String),
  TM: matching(/^[01]\d([0-5]\d([0-5]\d(\.\d{1,6})?)?)?$/),
  UI: matching(/^[12](\.(0|[1-9]\d{0,5})){1,8}$/),
  UR: matching(/^https:\/\/[a-z]{1,8}\.example\/[a-z\d]{0,9}$/),
  ...{
    US: integer(0, 65535),
    SS: integer(-32768, 32767),
    UL: integer(0, 2 ** 32 - 1),
    SL: integer(-(2 ** 31), 2 ** 31 - 1),
  },
  ...{ UV: fc.bigInt(0n, 2n ** 64n - 1n), SV: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), FL: float, FD: double },
};
const WORDS_OF = { OW: "US", OL: "UL", OV: "UV", OF: "FL", OD: "FD" };
const letters = matching(/^[A-Za-z\d.-]{0,4}$/);

/** Text of a VR to which character sets apply. */
function text(vr: string, charset: string) {
  const word = fc.tuple(letters, fc.constantFrom(CHARSETS[charset][0], "x"), letters).map((parts) => parts.join(""));
  if (vr === "PN") return fc.tuple(word, fc.constantFrom("^", "^^", "="), word).map((parts) => parts.join(""));
  return vr[1] === "T" ? fc.tuple(fc.constantFrom("", " ", "a\r\n"), word).map((parts) => parts.join("")) : word;
}

const made = new Map<string, fc.Arbitrary<unknown>>();
function once<T>(key: string, make: () => fc.Arbitrary<T>): fc.Arbitrary<T> {
  if (!made.has(key)) made.set(key, make());
  return made.get(key) as fc.Arbitrary<T>;
}

/** An element that is no sequence, whose text the character set can hold. */
export function leaves(charset: string): fc.Arbitrary<ModelElement> {
  const valuesOf = (vr: string, maxLength: number) => {
    if (vr === "OB" || vr === "UN")
      return fc.array(fc.tuple(integer(0, 253), integer(0, 255))).map((pairs) => pairs.flat());
    if (vr in WORDS_OF) return fc.array(PLAIN_VALUES[WORDS_OF[vr]]);
    return fc.array(PLAIN_VALUES[vr] ?? text(vr, charset), { maxLength });
  };
  const each = ([tag, vr, most]) => valuesOf(vr, most).map((values) => ({ tag, vr, values }) as ModelElement);
  return once(`leaf ${charset}`, () => fc.oneof(...PLACES.map(each)));
}

export const charsets = fc.constantFrom(...Object.keys(CHARSETS));

/** A sequence whose items nest up to `depth` further, and may have character sets of their own. */
export function sequences(charset: string, depth = 1): fc.Arbitrary<ModelElement> {
  return once(`sequence ${charset} ${depth}`, () => {
    const items = fc.oneof(
      { weight: 4, arbitrary: elements(charset, depth) },
      { weight: 1, arbitrary: models(depth, true) },
    );
    const tag = fc.constantFrom(...SEQUENCE_TAGS);
    return fc.record(
      { tag, vr: fc.constant("SQ"), values: fc.array(items, { maxLength: 3 }), open: fc.boolean() },
      { noNullPrototype: true },
    );
  });
}

function elements(charset: string, depth: number): fc.Arbitrary<Model> {
  const nested = depth > 0 ? fc.array(sequences(charset, depth - 1), { maxLength: 2 }) : fc.constant([]);
  return fc.tuple(fc.array(leaves(charset), { maxLength: 3 + 3 * depth }), nested).map((lists) => sorted(lists.flat()));
}

/** The elements in tag order, the last of each tag winning. */
export const sorted = (list: Model) =>
  [...new Map(list.map((each) => [each.tag, each])).values()].sort((a, b) => a.tag - b.tag);

/** A data set of standard elements with any VR and character set, and sequences up to `depth` deep. */
export function models(depth = 3, named = false): fc.Arbitrary<Model> {
  return (named ? charsets.filter(Boolean) : charsets).chain((charset) => {
    const label = charset ? [{ tag: CHARSET_TAG, vr: "CS", values: charset.split("\\") }] : [];
    return once(`model ${charset} ${depth}`, () => elements(charset, depth).map((list) => [...label, ...list]));
  });
}

/** The character set inside a data set, given the one around it. */
export const charsetIn = (model: Model, outer = "") =>
  model.find(({ tag }) => tag === CHARSET_TAG)?.values.join("\\") ?? outer;

/** The model's encoding, by the independent builder. With `forms`, sequences have the form that `open` says. */
export function bytesOf(model: Model, forms = true, outer = ""): Part {
  const charset = charsetIn(model, outer);
  const [word, hex] = CHARSETS[charset];
  return model.map(({ tag, vr, values, open }) => {
    const form = { open: forms && open };
    if (vr === "SQ")
      return seq(
        tag,
        values.map((each) => item(bytesOf(each as Model, forms, charset), form)),
        form,
      );
    if (typeof values[0] === "string")
      return el(tag, vr, values.join("\\").replaceAll(word, Buffer.from(hex, "hex").toString("latin1")));
    const numbers = vr === "AT" ? (values as number[]).flatMap((value) => [value >>> 16, value & 0xffff]) : values;
    return el(tag, vr, values.length > 0 ? words(vr, numbers as number[]) : raw(""));
  });
}

/** What `set` takes for an element. */
export function inputOf({ vr, values }: ModelElement) {
  if (vr === "SQ") return values.map(datasetOf);
  return vr in ARRAYS ? ARRAYS[vr].from(values) : values;
}

/** A new data set with the model's values, made by `set`. */
export function datasetOf(model: Model): Dataset {
  return model.reduce((dataset, element) => dataset.set(element.tag, inputOf(element)), new Dataset());
}

/** The model without the form of its sequences, and perhaps without its character sets, to compare with `modelOf`. */
export function plain(model: Model, withCharsets = true): Model {
  return model
    .filter(({ tag }) => withCharsets || tag !== CHARSET_TAG)
    .map(({ tag, vr, values }) => ({
      tag,
      vr,
      values: vr === "SQ" ? values.map((each) => plain(each as Model, withCharsets)) : values,
    }));
}

/** What a data set holds. */
export function modelOf(dataset: Dataset): Model {
  return Array.from(dataset, (element) => {
    const { tag, vr } = element;
    if (vr === "SQ") return { tag, vr, values: element.items.map(modelOf) };
    return { tag, vr, values: vr in ARRAYS ? Array.from((element.value ?? []) as Uint8Array) : element.values };
  });
}
