// The context that applies at an item: its own, and what it inherits from the items above it (PS3.3 C.17.5).
import { type Code, keyOf, sameCode } from "./code.ts";
import { Concepts } from "./concepts.ts";
import type { ContentItem, Relationship } from "./items.ts";
import { follow } from "./walk.ts";

/** An item with a concept name. */
export type NamedItem = ContentItem & { name: Code };

/** Irradiation Event UID, Acquisition Protocol and Target Region, which a dose report contains beside its numbers. */
const DOSE_CONTEXT = ["DCM:113769", "DCM:125203", "DCM:123014"];
const CONTEXT_RELATIONSHIPS: Relationship[] = ["HAS CONCEPT MOD", "HAS OBS CONTEXT", "HAS ACQ CONTEXT"];

const isGroup = (item: ContentItem): boolean => sameCode(item.name, Concepts.MeasurementGroup);

function isContext(child: ContentItem, parent: ContentItem): boolean {
  const { name, type } = follow(child);
  if (!name || type === "CONTAINER") return false;
  const { relationship = "CONTAINS" } = child;
  if (relationship !== "CONTAINS") return CONTEXT_RELATIONSHIPS.includes(relationship);
  // Outside a group, a finding beside a number need have nothing to do with it.
  const isFindingOfGroup = isGroup(parent) && sameCode(name, Concepts.Finding);
  return isFindingOfGroup || DOSE_CONTEXT.includes(keyOf(name));
}

/** An item replaces the inherited items that have the same topic. An observer or a subject is replaced as a whole. */
function topicOf({ name }: NamedItem): string {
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

/** The context at one item. It points to the inherited context and does not copy it, which would take quadratic time. */
export class Context {
  /** The SOP Instance UIDs of the images and waveforms that the item, or the nearest above it, refers to. */
  readonly references: readonly string[];
  /** How many items there would be if none replaced another. */
  readonly maxSize: number;
  readonly #item: ContentItem;
  readonly #inherited: Context | undefined;
  readonly #own: NamedItem[];
  readonly #topics: Set<string>;
  readonly #byConcept = new Map<string, readonly NamedItem[]>();

  /** With `only`, the item's own context is that of this relationship alone. */
  constructor(item: ContentItem, inherited: Context | undefined, only?: Relationship) {
    const children = item.children ?? [];
    const wanted = only ? children.filter(({ relationship }) => relationship === only) : children;
    this.#item = item;
    this.#inherited = inherited;
    this.#own = wanted.filter((child) => isContext(child, item)).map(follow) as NamedItem[];
    if (item.type === "CODE" && sameCode(item.name, Concepts.Finding)) this.#own.unshift(item as NamedItem);
    this.#topics = new Set(this.#own.map(topicOf));
    if (this.#topics.has(keyOf(Concepts.FindingSite))) this.#topics.add(keyOf(Concepts.Laterality));
    this.maxSize = (inherited?.maxSize ?? 0) + this.#own.length;
    const sources = isGroup(item) || item.type !== "CONTAINER" ? referencesOf(children) : [];
    this.references = sources.length > 0 ? sources : (inherited?.references ?? []);
  }

  /** Every item that applies, the inherited ones first. */
  all(): NamedItem[] {
    const inherited = this.#inherited?.all() ?? [];
    return inherited.filter((each) => each !== this.#item && !this.#topics.has(topicOf(each))).concat(this.#own);
  }

  /** The items with one concept name, which is not of an observer or a subject. Equal answers are mostly one array. */
  named(name: Code): readonly NamedItem[] {
    const key = keyOf(name);
    const items = this.#byConcept.get(key) ?? this.#find(name);
    this.#byConcept.set(key, items);
    return items;
  }

  #find(name: Code): readonly NamedItem[] {
    if (this.#topics.has(keyOf(name))) return this.#own.filter((each) => sameCode(each.name, name));
    const inherited = this.#inherited?.named(name) ?? [];
    // An item is no context of itself.
    return sameCode(this.#item.name, name) ? inherited.filter((each) => each !== this.#item) : inherited;
  }
}
