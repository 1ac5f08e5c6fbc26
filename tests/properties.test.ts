// Properties across the boundary of reading and writing, against a plain model and the independent builder.
import { inflateRawSync } from "node:zlib";
import { Dataset, parse } from "@x/dicom-core";
import { memorySource } from "@x/dicom-io";
import { write, writeDataset, writeStream } from "@x/dicom-writer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openSource } from "../packages/core/src/read/open.ts";
import {
  bytesOf,
  CHARSET_TAG,
  charsetIn,
  charsets,
  datasetOf,
  inputOf,
  leaves,
  modelOf,
  models,
  nativeSyntaxes,
  plain,
  sequences,
  sorted,
} from "./support/arbitraries.ts";
import { encode, part10 } from "./support/build.ts";
import { collect } from "./support/bytes.ts";
import { runs } from "./support/thorough.ts";

const SETTINGS = { numRuns: runs(60) };
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const bodyOf = (bytes, syntax) => hex(syntax.deflated ? inflateRawSync(bytes) : bytes);
const fileOf = (model, syntax) => parse(part10(bytesOf(model), syntax));
const check = (...args) => fc.assert(fc.property(...args), SETTINGS);

test("a new data set is written as the standard encodes it, and reads back without a warning", () => {
  check(models(), nativeSyntaxes, (model, syntax) => {
    const options = { transferSyntax: syntax.uid };
    expect(bodyOf(writeDataset(datasetOf(model), options), syntax)).toBe(hex(encode(bytesOf(model, false), syntax)));
    const file = parse(write(datasetOf(model), options), { strict: true });
    expect(modelOf(file)).toEqual(plain(model));
    expect(file.equals(datasetOf(model))).toBe(true);
  });
});

test("a file that has only been looked at is written byte for byte", () => {
  check(models(), nativeSyntaxes, (model, syntax) => {
    const bytes = part10(bytesOf(model), syntax);
    const file = parse(bytes);
    expect(modelOf(file)).toEqual(plain(model));
    expect(hex(write(file))).toBe(hex(bytes));
  });
});

test("converting gives the standard's encoding in the other syntax", () => {
  check(models(), nativeSyntaxes, nativeSyntaxes, fc.boolean(), (model, from, to, normalize) => {
    const bytes = writeDataset(fileOf(model, from), { transferSyntax: to.uid, normalize });
    expect(bodyOf(bytes, to)).toBe(hex(encode(bytesOf(model), to)));
  });
});

test("moving to UTF-8 keeps every value", () => {
  check(models(), nativeSyntaxes, (model, syntax) => {
    const file = parse(write(fileOf(model, syntax), { utf8: true }));
    expect(plain(modelOf(file), false)).toEqual(plain(model, false));
    expect(new Set(file.findAll(CHARSET_TAG).map(({ element }) => element.text))).toEqual(new Set(["ISO_IR 192"]));
  });
});

test("JSON text carries every value, and is the same whatever the encoding", () => {
  check(models(), nativeSyntaxes, (model, syntax) => {
    const text = JSON.stringify(fileOf(model, syntax));
    expect(JSON.stringify(datasetOf(model))).toBe(text);
    const back = Dataset.fromJSON(JSON.parse(text));
    expect(back.equals(datasetOf(model))).toBe(true);
    expect(JSON.stringify(parse(write(back, { transferSyntax: syntax.uid })))).toBe(text);
  });
});

test("a file streams from its source as it is written from memory", async () => {
  const property = fc.asyncProperty(models(), nativeSyntaxes, nativeSyntaxes, async (model, from, to) => {
    const bytes = part10(bytesOf(model), from);
    const options = { transferSyntax: to.uid };
    const streamed = await collect(
      writeStream(await openSource(memorySource(bytes), { bulkThreshold: 0 }, 16), options),
    );
    if (to.deflated) expect(modelOf(parse(streamed))).toEqual(plain(model));
    else expect(hex(streamed)).toBe(hex(write(parse(bytes), options)));
  });
  await fc.assert(property, SETTINGS);
});

/** Every data set in a model, with its twin and the character set that applies. */
function pairs(model, dataset, outer = "") {
  const charset = charsetIn(model, outer);
  const inner = model
    .filter(({ vr }) => vr === "SQ")
    .flatMap(({ tag, values }) => values.flatMap((item, i) => pairs(item, dataset.element(tag).items[i], charset)));
  return [{ model, dataset, charset }, ...inner];
}

const replace = (model, element) => model.splice(0, Infinity, ...sorted([...model, element]));
const pick = (list, n) => list[n % list.length];

/** Each edit is made to a data set and to its model. `n` picks what to edit, and `donor` is a pair from another file. */
const EDITS = {
  set({ model, dataset }, { element }) {
    dataset.set(element.tag, inputOf(element));
    replace(model, plain([element])[0]);
  },
  delete({ model, dataset }, { n }) {
    if (model.length > 0) expect(dataset.delete(model.splice(n % model.length, 1)[0].tag)).toBe(true);
  },
  removeItem({ model, dataset }, { n }) {
    const sequence = pick(
      model.filter(({ vr }) => vr === "SQ"),
      n,
    );
    for (const items of sequence ? [sequence.values, dataset.get(sequence.tag)] : []) items.splice(n % 3, 1);
  },
  reverseItems({ model, dataset }, { n }) {
    const sequence = pick(
      model.filter(({ vr }) => vr === "SQ"),
      n,
    );
    for (const items of sequence ? [sequence.values, dataset.get(sequence.tag)] : []) items.reverse();
  },
  setCharset({ model, dataset }, { charset }) {
    dataset.set("SpecificCharacterSet", charset);
    replace(model, { tag: CHARSET_TAG, vr: "CS", values: charset ? charset.split("\\") : [] });
  },
  moveElement({ model, dataset }, { n, donor }) {
    const element = pick(donor.model, n);
    if (!element) return;
    dataset.setElement(donor.dataset.element(element.tag));
    replace(model, element);
  },
  moveItem({ model, dataset }, { n, donor }) {
    const sequence = pick(
      model.filter(({ vr }) => vr === "SQ"),
      n,
    );
    sequence?.values.push(donor.model);
    if (sequence) dataset.get(sequence.tag).push(donor.dataset);
  },
};

test("after any edits a file holds what a plain model does, and its clone is as it was", () => {
  const element = charsets.chain((charset) => fc.oneof(leaves(charset), sequences(charset, 0)));
  const edit = fc.record({
    kind: fc.constantFrom(...Object.keys(EDITS)),
    at: fc.nat(),
    n: fc.nat(),
    element,
    charset: charsets,
    other: models(1),
    syntax: nativeSyntaxes,
  });
  check(models(), nativeSyntaxes, nativeSyntaxes, fc.array(edit, { maxLength: 6 }), (given, from, to, edits) => {
    const model = plain(given);
    const bytes = part10(bytesOf(given), from);
    const file = parse(bytes);
    const clone = file.clone();
    for (const each of edits) {
      const donor = pick(pairs(plain(each.other), fileOf(each.other, each.syntax)), each.at);
      EDITS[each.kind](pick(pairs(model, file), each.at), { ...each, donor });
    }
    expect(modelOf(file)).toEqual(model);
    for (const options of [{}, { transferSyntax: to.uid }]) {
      expect(plain(modelOf(parse(write(file, options), { strict: true })), false)).toEqual(plain(model, false));
    }
    expect(hex(write(clone))).toBe(hex(bytes));
  });
});

test("setting or deleting at any depth gives exactly the file that would have been built so", () => {
  const edit = fc.record({
    kind: fc.constantFrom("set", "delete", "removeItem", "reverseItems"),
    at: fc.nat(),
    n: fc.nat(),
    element: leaves(""),
  });
  check(models(), nativeSyntaxes, fc.array(edit, { maxLength: 4 }), (given, syntax, edits) => {
    const model = structuredClone(given);
    const file = fileOf(model, syntax);
    for (const each of edits) {
      const target = pick(pairs(model, file), each.at);
      if (each.kind !== "delete" || pick(target.model, each.n)?.tag !== CHARSET_TAG) EDITS[each.kind](target, each);
    }
    expect(bodyOf(writeDataset(file), syntax)).toBe(hex(encode(bytesOf(model), syntax)));
  });
});
