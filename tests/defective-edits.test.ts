// Edits to files with arbitrary defects. A reader gets around a defect by looking at what is next to it, so an edit
// that is written carelessly can change how the rest is read.
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { el, ITEM_END, item, part10, raw, SEQUENCE_END, SYNTAXES, seq } from "./support/build.ts";
import { runs } from "./support/thorough.ts";

const TEXT_TAGS = [0x00080070, 0x00081030, 0x00100020, 0x00181000, 0x00181030, 0x00400254, 0x00700081];
const SEQUENCE_TAGS = [0x00081110, 0x00081140, 0x00400275, 0x0040a730];

const seldom = (usual, ...odd) =>
  fc.oneof(
    { weight: 9 * odd.length, arbitrary: usual },
    ...odd.map((value) => ({ weight: 1, arbitrary: fc.constant(value) })),
  );
const form = seldom(
  fc.constantFrom({}, { open: true }),
  { open: true, delimiter: false },
  { delimiter: true },
  { off: 2 },
  { off: -2 },
  { off: 8 },
  { off: -10 },
);
const stray = seldom(fc.constant(""), "item end", "sequence end", "zeros");
const STRAYS = { "": [], "item end": ITEM_END, "sequence end": SEQUENCE_END, zeros: raw("\0\0\0\0") };

function datasets(depth) {
  const text = fc.record({
    tag: fc.constantFrom(...TEXT_TAGS),
    text: seldom(fc.constantFrom("ab", "abcd", ""), "odd"),
    stray,
  });
  if (depth === 0) return fc.uniqueArray(text, { selector: ({ tag }) => tag, maxLength: 3 });
  const items = fc.array(fc.record({ elements: datasets(depth - 1), form, stray }), { maxLength: 3 });
  const sequence = fc.record({ tag: fc.constantFrom(...SEQUENCE_TAGS), items, form, stray });
  return fc.uniqueArray(fc.oneof(text, sequence), { selector: ({ tag }) => tag, maxLength: 4 });
}

function build(elements) {
  return elements
    .toSorted((a, b) => a.tag - b.tag)
    .map(({ tag, text, items, form, stray }) => [
      items
        ? seq(
            tag,
            items.map((each) => [item(build(each.elements), each.form), STRAYS[each.stray]]),
            form,
          )
        : el(tag, "LO", raw(text)),
      STRAYS[stray],
    ]);
}

function tryParse(bytes) {
  try {
    return parse(bytes);
  } catch {
    return fc.pre(false);
  }
}

/**
 * Every path and value. A value that ran past its item may gain a byte of padding, and its VR is left out, since a
 * sequence that had to be cut to nothing is UN until it is written.
 */
const contentOf = (file) =>
  Array.from(file.walk(), ({ path, element: { vr, items, bytes } }) => {
    const value = Buffer.from(vr === "SQ" ? [] : bytes).toString("latin1");
    return [path, items.length, value.replace(/[\0 ]+$/, "")];
  });

const EDITS = {
  set: (dataset, n) => dataset.set(TEXT_TAGS[n % TEXT_TAGS.length], "a new value"),
  setPrivate: (dataset, n) => dataset.set([0x00090010, 0x00410010][n % 2], "MAKER"),
  delete: (dataset, n) => dataset.size > 0 && dataset.delete([...dataset][n % dataset.size].tag),
  addItem: (dataset, n) =>
    dataset.element(SEQUENCE_TAGS[n % 4])?.items.splice(n % 3, 0, dataset.clone().retain(TEXT_TAGS)),
  removeItem: (dataset, n) => dataset.element(SEQUENCE_TAGS[n % 4])?.items.splice(n % 3, 1),
};

test("an edited file with defects reads back as it was edited", () => {
  const edit = fc.record({ kind: fc.constantFrom(...Object.keys(EDITS)), at: fc.nat(50), n: fc.nat(83) });
  const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
  const property = fc.property(datasets(2), fc.constantFrom(...SYNTAXES), edits, (elements, syntax, list) => {
    const bytes = part10([el(0x00080060, "CS", "OT"), build(elements)], syntax);
    const file = tryParse(bytes);
    expect(write(file)).toEqual(bytes);
    for (const { kind, at, n } of list) {
      const all = [file, ...[...file.walk()].flatMap(({ element }) => element.items)];
      EDITS[kind](all[at % all.length], n);
    }
    expect(contentOf(parse(write(file)))).toEqual(contentOf(file));
  });
  fc.assert(property, { numRuns: runs(300) });
});
