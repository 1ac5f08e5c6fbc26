// Dictionaries of private data elements (PS3.5 7.8.1).
import { CodedError } from "@x/dicom-io/internal/errors";
import { type DictionaryEntry, makeEntry } from "./table.ts";
import { isSingleValued, parseVM } from "./vm.ts";
import { isVR, type VR } from "./vr.ts";

/** One private element, as a conformance statement lists it: (0029,xx08) is group 0x0029, element 0x08. */
export interface PrivateDefinition {
  /** The text of the Private Creator element. */
  creator: string;
  /** An odd group number. */
  group: number;
  /** The low byte of the element number. The high byte is the block, which differs from file to file. */
  element: number;
  vr: VR;
  /** Such as "1", "3", "1-n" or "2-2n". The default is "1", which is also the VM of every binary VR and of SQ. */
  vm?: string;
  keyword?: string;
}

/** A private element as a file has it, by which a dictionary can tell whether its definition fits. */
export interface FoundValue {
  /** `undefined` in implicit VR. */
  vr: VR | undefined;
  length: number;
  /** `undefined` for a sequence, and for a value that is not in memory. */
  bytes: Uint8Array | undefined;
}

/** Private elements, keyed by creator, so that they are found in whichever block a file has put them. */
export class PrivateDictionary {
  readonly #creators = new Map<string, Map<number, DictionaryEntry>>();

  constructor(definitions: Iterable<PrivateDefinition> = []) {
    for (const definition of definitions) this.add(definition);
  }

  /** Adds a definition, replacing any earlier one of that element. A malformed one throws `INVALID_ARGUMENT`. */
  add(definition: PrivateDefinition): this {
    const { creator, group, element, vr, vm = "1", keyword = "" } = definition;
    const name = typeof creator === "string" ? unpadded(creator) : "";
    if (name === "") throw invalid("creator", creator, "the text of the Private Creator element");
    const isOddGroup = (group & 0xffff) === group && group % 2 === 1;
    const isReserved = group < 9 || group === 0xffff;
    if (!isOddGroup || isReserved) {
      throw invalid("group", group, "an odd number from 0x0009 to 0xFFFD");
    }
    if ((element & 0xff) !== element) throw invalid("element", element, "the low byte alone: 0x08 for (0029,1008)");
    if (!isVR(vr)) throw invalid("vr", vr, 'a VR such as "LO"');
    const multiplicity = parseVM(isSingleValued(vr) && parseVM(vm) ? "1" : vm);
    if (!multiplicity) throw invalid("vm", vm, 'a VM such as "1", "1-3", "1-n" or "2-2n"');

    const entries = this.#creators.get(name) ?? new Map<number, DictionaryEntry>();
    const tag = group * 0x10000 + 0x1000 + element;
    entries.set(
      withoutBlock(tag),
      makeEntry(tag, keyword, { vr: Object.freeze([vr]), vm: multiplicity, retired: false }),
    );
    this.#creators.set(name, entries);
    return this;
  }

  /** The entry for `tag`, given the creator that reserved its block. Padding around the creator is ignored. */
  lookup(creator: string, tag: number, found?: FoundValue): DictionaryEntry | undefined;
  lookup(creator: string, tag: number): DictionaryEntry | undefined {
    if ((tag & 0xffff) < 0x1000) return undefined;
    const entry = (this.#creators.get(creator) ?? this.#creators.get(unpadded(creator)))?.get(withoutBlock(tag));
    return entry && entry.tag !== tag ? makeEntry(tag, entry.keyword, entry) : entry;
  }
}

function withoutBlock(tag: number): number {
  return tag & 0xffff00ff;
}

/** A creator without the padding around it. */
export function unpadded(creator: string): string {
  return creator.replaceAll("\0", " ").trim();
}

function invalid(field: string, value: unknown, expected: string): CodedError {
  const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
  return new CodedError("INVALID_ARGUMENT", `A private definition has the ${field} ${shown}. Give ${expected}.`);
}
