// What can be done with a file once it is read.
import {
  Dataset,
  DicomError,
  type DicomFile,
  type Element,
  isValidUID,
  parse,
  TransferSyntaxUID as UID,
  type WalkEntry,
} from "@x/dicom-core";
import { validate } from "@x/dicom-core/validate";
import { VRS } from "@x/dicom-dict";
import { type WriteOptions, write } from "@x/dicom-writer";
import { damagedFiles, seedsIn } from "../mutate/file.ts";
import type { Random } from "../random.ts";
import { attempt, ensure, ensureSame, must } from "../rules.ts";
import { frameFiles, headerFiles } from "../seeds/files.ts";
import type { Target, TargetFactory } from "../target.ts";

const files = (corpus: Uint8Array[]) =>
  damagedFiles([...headerFiles(), ...headerFiles(), ...frameFiles()], seedsIn(corpus), 65);

/** The file, or as much of it as could be read. */
export function readLeniently(bytes: Uint8Array): DicomFile | undefined {
  try {
    return parse(bytes);
  } catch (error) {
    if (error instanceof DicomError) return error.partial;
    throw error;
  }
}

/** Asks a data set for everything. Only `get` may refuse a bad value. */
export function useDataset(dataset: Dataset): void {
  for (const { path, element } of dataset.walk()) {
    const found = must("elementAt", () => dataset.elementAt(path));
    ensure(found?.tag === element.tag, "a path from walk leads to its element", path);
    const value = attempt(() => dataset.at(path));
    const { entry } = element;
    if (value === undefined || !entry?.keyword || element.tag & 0x10000) continue;
    ensure(!Number.isNaN(value) || /F/.test(element.vr), "text never reads as NaN", path);
  }
  must("toString", () => String(dataset));
  must("validate", () => validate(dataset));
  const json = must("toJSON", () => JSON.stringify(dataset));
  must("fromJSON of toJSON", () => Dataset.fromJSON(JSON.parse(json)));
}

/** `get`, `toJSON`, `toString`, `warnings`, `validate` and `clone`, on partial files too. */
export const dataset: TargetFactory = (corpus): Target<Uint8Array> => ({
  make: files(corpus),
  check(bytes) {
    const original = bytes.slice();
    const file = readLeniently(bytes);
    if (!file) return false;
    must("warnings", () => file.warnings);
    must("toString", () => String(file.meta));
    useDataset(file);
    ensure(file.clone().equals(file), "a clone equals its original");
    if (!file.complete) attempt(() => write(file, { allowPartial: true }));
    ensureSame(bytes, original, "the caller's bytes are never changed");
    return true;
  },
});

/** Every element but those that the writer works out anew: group lengths, character sets, meta and offsets. */
const contentOf = (dataset: Dataset): WalkEntry[] =>
  [...dataset.walk()].filter(({ element: { tag } }) => tag & 0xffff && tag !== 0x00080005 && tag >>> 16 > 4);

const textOf = (element: Element): unknown =>
  element.vr === "SQ"
    ? element.items.length || ""
    : VRS[element.vr].kind === "binary"
      ? hexOf(element)
      : (attempt(() => element.text) ?? hexOf(element));
const hexOf = (element: Element): string => Buffer.from(element.littleEndianBytes()).toString("hex");

/** Checks that two files have the same paths and values. A value that could not be understood must keep its bytes. */
function ensureSameContent(written: DicomFile, file: DicomFile): void {
  const [actual, expected] = [contentOf(written), contentOf(file)];
  const [ours, theirs] = [actual, expected].map((entries) => entries.map(({ path }) => path));
  ensureSame(ours, theirs, "an edited file reads back with the same elements");
  const badText = file.warnings.some(({ code }) => code === "INVALID_TEXT");
  for (const [i, { path, element }] of expected.entries()) {
    const [before, after] = [textOf(element), textOf(actual[i].element)];
    if (before === after) continue;
    const carried = [hexOf(element), `${hexOf(element)}00`, `${hexOf(element)}20`].includes(hexOf(actual[i].element));
    const excused = carried && (badText || element.vr === "UN" || element.length % 2 === 1);
    ensure(excused, "an edited file reads back with the same values", { path, before, after });
  }
}

const EDITS: ((item: Dataset, random: Random) => unknown)[] = [
  (item, random) => item.set(random.pick([0x00080070, 0x00100020, 0x00400254]), random.pick(["new", "a new value"])),
  (item, random) => item.set("PatientName", random.pick(["Roe^Al", "Müller", "山田^太郎"])),
  (item) => item.set("ReferencedStudySequence", [{ ReferencedSOPInstanceUID: "1.2.3" }]),
  (item, random) => item.size > 0 && item.delete(random.pick([...item]).tag),
  (item, random) => random.pick([...item])?.items.splice(random.below(2), 1),
  (item, random) => random.pick([...item])?.items.splice(random.below(2), 0, Dataset.from({ PatientID: "added" })),
];

const CONVERSIONS: WriteOptions[] = [
  ...[{ normalize: true }, { utf8: true }, { sequenceLengths: "defined" }, { sequenceLengths: "undefined" }],
  ...[UID.ImplicitVRLittleEndian, UID.ExplicitVRLittleEndian, UID.ExplicitVRBigEndian].map((transferSyntax) => ({
    transferSyntax,
  })),
] as WriteOptions[];

/** An untouched file writes back byte for byte, and an edited one reads back as it was edited. */
export const writing: TargetFactory = (corpus): Target<Uint8Array> => ({
  make: files(corpus),
  check(bytes, random) {
    const file = attempt(() => parse(bytes));
    if (!file) return false;
    const copy = must("writing an untouched file", () => write(file));
    ensureSame(copy, bytes, "an untouched file is written byte for byte");

    const options = random.pick(CONVERSIONS);
    const converted = attempt(() => write(file, options));
    if (converted) must(`reading what was written with ${Object.keys(options)}`, () => parse(converted));

    random.repeat(file, () => {
      const items = [file, ...Array.from(file.walk(), ({ element }) => element.items).flat()];
      random.pick(EDITS)(random.pick(items), random);
      return file;
    });
    // With no data set left, a defective meta looks like a file that was cut short.
    if (contentOf(file).length === 0) return true;
    const edited = write(file);
    // Without a meta, the encoding would be a guess.
    const transferSyntax = isValidUID(file.transferSyntax) ? file.transferSyntax : undefined;
    const again = must("reading an edited file", () => parse(edited, { transferSyntax }));
    ensureSameContent(again, file);
    return true;
  },
});
