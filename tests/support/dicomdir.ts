// Builds DICOMDIRs byte by byte, and shows their trees as text.
import type { DirectoryRecord } from "@x/dicom-core/dicomdir";
import { EXPLICIT, el, encode, item, part10, seq } from "./build.ts";

/** A record: its name, whose first letter gives its type, and the names of its next and lower records, or offsets. */
export type Entry = [
  name: string,
  next?: string | number,
  lower?: string | number,
  more?: { inUse?: number; id?: string },
];

const TYPES: Record<string, string> = { P: "PATIENT", S: "STUDY", E: "SERIES", I: "IMAGE", X: "PRIVATE" };

/** Two patients, depth first. */
export const TWO_PATIENTS: Entry[] = [
  ["P1", "P2", "S1"],
  ["S1", 0, "E1"],
  ["E1", "E2", "I1"],
  ["I1", "I2"],
  ["I2"],
  ["E2", 0, "I3"],
  ["I3"],
  ["P2", 0, "S2"],
  ["S2", 0, "E3"],
  ["E3", 0, "I4"],
  ["I4"],
];

/** The outline of TWO_PATIENTS. */
export const TWO_PATIENTS_TREE = "P1(S1(E1(I1 I2) E2(I3))) P2(S2(E3(I4)))";

/** A DICOMDIR with each record's name in its StudyID. `spoil` changes every offset that is not zero. */
export function dicomdir(
  entries: Entry[],
  { first = "P1" as string | number, syntax = EXPLICIT, spoil = (at: number) => at } = {},
) {
  function build(positions: Map<string, number>) {
    const offset = (tag: number, to?: string | number) =>
      el(tag, "UL", typeof to === "string" ? spoil(positions.get(to) ?? 0) : (to ?? 0));
    const items = entries.map(([name, next, lower, { inUse = 0xffff, id = `DIR\\${name}` } = {}]) =>
      item([
        offset(0x00041400, next),
        el(0x00041410, "US", inUse),
        offset(0x00041420, lower),
        el(0x00041430, "CS", TYPES[name[0]]),
        name[0] === "I" ? el(0x00041500, "CS", id) : [],
        el(0x00200010, "SH", name),
      ]),
    );
    const last = entries.findLast(([name, next]) => name[0] === "P" && !next)?.[0];
    return {
      items,
      bytes: part10([offset(0x00041200, first), offset(0x00041202, last), seq(0x00041220, items)], syntax),
    };
  }
  const { items, bytes } = build(new Map());
  const positions = new Map();
  for (let i = items.length - 1, at = bytes.length; i >= 0; i--) {
    at -= encode(items[i], syntax).length;
    positions.set(entries[i][0], at);
  }
  return build(positions).bytes;
}

/** Records as `name(children)`. */
export const outline = (records: readonly DirectoryRecord[]): string =>
  records
    .map(({ dataset, children }) => dataset.get("StudyID") + (children.length ? `(${outline(children)})` : ""))
    .join(" ");
