// The numbers of a report, each with what it is a measurement of.
import { type Code, sameCode } from "./code.ts";
import { Concepts } from "./concepts.ts";
import { Context, type NamedItem } from "./context.ts";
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

/** A list that is longer than this is made when it is first read. Reports of real examinations have far shorter ones. */
const LONG_LIST = 256;

const codeText = ({ scheme, value }: Code): string => `${scheme}:${value}`;

function modifiersOf(item: ContentItem): ContentItem[] {
  return (item.children ?? []).filter(({ relationship }) => relationship === "HAS CONCEPT MOD").map(follow);
}

function contextText(item: ContentItem): string {
  const modifiers = modifiersOf(item).map((modifier) => valueText(modifier));
  return valueText(item) + (modifiers.length > 0 ? ` (${modifiers.join(", ")})` : "");
}

function joinedValues(items: readonly ContentItem[]): string | null {
  return items.map((item) => valueText(item)).join("; ") || null;
}

function joinedLateralities(sites: readonly NamedItem[]): string | null {
  const isLaterality = (modifier: ContentItem): boolean => sameCode(modifier.name, Concepts.Laterality);
  const sides = sites.map((site) => joinedValues(modifiersOf(site).filter(isLaterality)) ?? "");
  return sides.some(Boolean) ? sides.join("; ") : null;
}

type Join = (items: readonly NamedItem[]) => string | null;

/** The same function, which runs once for each array however many numbers share it. */
function remembering(join: Join): Join {
  const results = new WeakMap<object, string | null>();
  return (items) => {
    if (!results.has(items)) results.set(items, join(items));
    return results.get(items) ?? null;
  };
}

/** Gives a measurement one of its lists. A long one is left until it is read: every number may inherit all of it. */
function setList<K extends "context" | "references">(
  measurement: Measurement,
  key: K,
  maxLength: number,
  make: () => Measurement[K],
): void {
  const set = (value: Measurement[K]): Measurement[K] => {
    Reflect.defineProperty(measurement, key, { value, writable: true });
    return value;
  };
  if (maxLength <= LONG_LIST) measurement[key] = make();
  else Object.defineProperty(measurement, key, { get: () => set(make()), set });
}

function describe(entry: ItemEntry, context: Context, values: Join, lateralities: Join): Measurement {
  const { item, position } = entry;
  const number = item.type === "NUM" ? item : undefined;
  const textOf = (name: Code): string | null => values(context.named(name));
  const path: string[] = [];
  for (let above = entry.parent; above; above = above.parent)
    if (above.item.name) path.unshift(meaningOf(above.item.name));
  const measurement: Measurement = {
    position,
    name: item.name ? meaningOf(item.name) : null,
    code: item.name ? codeText(item.name) : null,
    value: number?.value ?? null,
    unit: number?.unit?.value ?? null,
    unitScheme: number?.unit?.scheme ?? null,
    qualifier: number?.qualifier ? meaningOf(number.qualifier) : null,
    problem: item.type === "INVALID" ? item.problem : null,
    relationship: item.relationship ?? (entry.parent ? "CONTAINS" : null),
    trackingID: textOf(Concepts.TrackingIdentifier),
    trackingUID: textOf(Concepts.TrackingUID),
    finding: textOf(Concepts.Finding),
    findingSite: textOf(Concepts.FindingSite),
    laterality: lateralities(context.named(Concepts.FindingSite)) ?? textOf(Concepts.Laterality),
    method: textOf(Concepts.MeasurementMethod),
    derivation: textOf(Concepts.Derivation),
    path,
    references: [],
    context: [],
  };
  setList(measurement, "references", context.references.length, () => [...context.references]);
  setList(measurement, "context", context.maxSize, () =>
    context.all().map((one) => ({ name: meaningOf(one.name), code: codeText(one.name), value: contextText(one) })),
  );
  return measurement;
}

/** Every number in a tree, in document order, ready for JSON. One that could not be read is listed with its `problem`. */
export function listMeasurements(root: ContentItem): Measurement[] {
  const measurements: Measurement[] = [];
  const [values, lateralities] = [joinedValues, joinedLateralities].map(remembering);
  /** The context that the items at each depth inherit. */
  const inherited: Context[] = [];
  for (const entry of walkItems(root)) {
    const { item, depth } = entry;
    const isNumber = (item.type === "INVALID" ? item.valueType : item.type) === "NUM";
    if (isNumber) measurements.push(describe(entry, new Context(item, inherited[depth]), values, lateralities));
    // What modifies a number, such as "Mean", does not modify those that it was worked out from.
    const only = isNumber ? "HAS OBS CONTEXT" : undefined;
    if (item.children) inherited[depth + 1] = new Context(item, inherited[depth], only);
  }
  return measurements;
}
