// The numbers of a report, each with what it is a measurement of.
import { type Code, keyOf, sameCode } from "./code.ts";
import { Concepts } from "./concepts.ts";
import { meaningOf, valueText } from "./format.ts";
import type { ContentItem, Relationship } from "./items.ts";
import { follow, type ItemEntry, walkItems } from "./walk.ts";

/** One NUM item as plain data. Every property is always there, `null` when the report does not say. */
export interface Measurement {
  position: string;
  /** The meaning of the concept name. */
  name: string | null;
  /** The concept name as scheme and value: "SCT:410668003". */
  code: string | null;
  value: number | null;
  /** The unit's code value, which in UCUM is its symbol: "mm2". */
  unit: string | null;
  /** The unit's coding scheme, which is nearly always "UCUM". */
  unitScheme: string | null;
  /** Why there is no value, or what is special about it. */
  qualifier: string | null;
  /** Why the item could not be read. */
  problem: string | null;
  /** It tells a result ("CONTAINS") from a number that is context or an input to another. */
  relationship: Relationship | null;
  trackingID: string | null;
  trackingUID: string | null;
  finding: string | null;
  /** Several sites are joined by "; ", as are their lateralities, in the same order. */
  findingSite: string | null;
  laterality: string | null;
  method: string | null;
  derivation: string | null;
  /** The names of the items above it, from the root down. */
  path: string[];
  /** The SOP Instance UIDs of the images, waveforms and segmentations that it was measured on. */
  references: string[];
  /** Every modifier and piece of context that applies to it, its own and inherited. */
  context: { name: string; code: string; value: string }[];
}

/** What holds at an item. */
interface Scope {
  context: Named[];
  references: string[];
}

type Named = ContentItem & { name: Code };

/** Irradiation Event UID, Acquisition Protocol and Target Region, which a dose report contains beside its numbers. */
const DOSE_CONTEXT = ["DCM:113769", "DCM:125203", "DCM:123014"];

const isGroup = (item: ContentItem): boolean => sameCode(item.name, Concepts.MeasurementGroup);
const codeText = ({ scheme, value }: Code): string => `${scheme}:${value}`;

function isContext(child: ContentItem, parent: ContentItem): boolean {
  const { name, type } = follow(child);
  if (!name || type === "CONTAINER") return false;
  const { relationship = "CONTAINS" } = child;
  if (relationship === "CONTAINS") {
    // Outside a group, a finding beside a number need have nothing to do with it.
    return DOSE_CONTEXT.includes(keyOf(name)) || (isGroup(parent) && sameCode(name, Concepts.Finding));
  }
  return relationship === "HAS CONCEPT MOD" || relationship === "HAS OBS CONTEXT" || relationship === "HAS ACQ CONTEXT";
}

/** What an item replaces. An observer or a subject is replaced as a whole (PS3.3 C.17.5). */
function slotOf({ name }: Named): string {
  const number = name.scheme === "DCM" ? Number(name.value) : 0;
  if (number >= 121005 && number <= 121017) return "observer";
  return number >= 121024 && number <= 121044 ? "subject" : keyOf(name);
}

function referencesOf(items: readonly ContentItem[]): string[] {
  // A TCOORD is selected from a SCOORD, and that from an image. Links may go round, so each item is met once.
  const reached = new Set(items.map(follow));
  const uids = new Set<string>();
  for (const item of reached) {
    if (item.type === "IMAGE" || item.type === "WAVEFORM") uids.add(item.value.sopInstanceUID);
    if (item.type !== "SCOORD" && item.type !== "TCOORD") continue;
    for (const child of item.children ?? []) if (child.relationship === "SELECTED FROM") reached.add(follow(child));
  }
  return [...uids];
}

function scopeOf(item: ContentItem, outer: Scope, isWanted: (child: ContentItem) => boolean = () => true): Scope {
  const children = item.children ?? [];
  const own = children.filter((child) => isContext(child, item) && isWanted(child)).map(follow) as Named[];
  if (item.type === "CODE" && sameCode(item.name, Concepts.Finding)) own.unshift(item as Named);
  const slots = new Set(own.map(slotOf));
  if (slots.has(keyOf(Concepts.FindingSite))) slots.add(keyOf(Concepts.Laterality));
  const sources = isGroup(item) || item.type !== "CONTAINER" ? referencesOf(children) : [];
  return {
    context: [...outer.context.filter((context) => context !== item && !slots.has(slotOf(context))), ...own],
    references: sources.length > 0 ? sources : outer.references,
  };
}

function modifiersOf(item: ContentItem): ContentItem[] {
  return (item.children ?? []).filter(({ relationship }) => relationship === "HAS CONCEPT MOD").map(follow);
}

function contextText(item: ContentItem): string {
  const modifiers = modifiersOf(item).map((modifier) => valueText(modifier));
  return valueText(item) + (modifiers.length > 0 ? ` (${modifiers.join(", ")})` : "");
}

function describe(entry: ItemEntry, { context, references }: Scope): Measurement {
  const { item, position } = entry;
  const number = item.type === "NUM" ? item : undefined;
  const named = (items: ContentItem[], name: Code): ContentItem[] => items.filter((one) => sameCode(one.name, name));
  const texts = (items: ContentItem[]): string | null => items.map((one) => valueText(one)).join("; ") || null;
  const sites = named(context, Concepts.FindingSite);
  const sides = sites.map((site) => texts(named(modifiersOf(site), Concepts.Laterality)) ?? "");
  const path: string[] = [];
  for (let above = entry.parent; above; above = above.parent)
    if (above.item.name) path.unshift(meaningOf(above.item.name));
  return {
    position,
    name: item.name ? meaningOf(item.name) : null,
    code: item.name ? codeText(item.name) : null,
    value: number?.value ?? null,
    unit: number?.unit?.value ?? null,
    unitScheme: number?.unit?.scheme ?? null,
    qualifier: number?.qualifier ? meaningOf(number.qualifier) : null,
    problem: item.type === "INVALID" ? item.problem : null,
    relationship: item.relationship ?? (entry.parent ? "CONTAINS" : null),
    trackingID: texts(named(context, Concepts.TrackingIdentifier)),
    trackingUID: texts(named(context, Concepts.TrackingUID)),
    finding: texts(named(context, Concepts.Finding)),
    findingSite: texts(sites),
    laterality: sides.some(Boolean) ? sides.join("; ") : texts(named(context, Concepts.Laterality)),
    method: texts(named(context, Concepts.MeasurementMethod)),
    derivation: texts(named(context, Concepts.Derivation)),
    path,
    references: [...references],
    context: context.map((one) => ({ name: meaningOf(one.name), code: codeText(one.name), value: contextText(one) })),
  };
}

/** Every number in a tree, in document order, ready for JSON. One that could not be read is listed with its `problem`. */
export function listMeasurements(root: ContentItem): Measurement[] {
  const measurements: Measurement[] = [];
  const scopes: Scope[] = [{ context: [], references: [] }];
  for (const entry of walkItems(root)) {
    const { item, depth } = entry;
    const isNumber = item.type === "NUM" || (item.type === "INVALID" && item.valueType === "NUM");
    if (!isNumber && !item.children) continue;
    const outer = scopes[depth];
    if (!isNumber) {
      scopes[depth + 1] = scopeOf(item, outer);
      continue;
    }
    measurements.push(describe(entry, scopeOf(item, outer)));
    // What modifies a number, such as "Mean", does not modify those that it was worked out from.
    scopes[depth + 1] = scopeOf(item, outer, ({ relationship }) => relationship === "HAS OBS CONTEXT");
  }
  return measurements;
}
