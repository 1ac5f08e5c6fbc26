// Matching a tree of keys against a data set, and making the response.
import { Dataset } from "../dataset/dataset.ts";
import { Element } from "../dataset/element.ts";
import { DicomFile } from "../dataset/file.ts";
import { creatorTagOf } from "../tags.ts";
import type { QueryKey } from "./keys.ts";

function elementFor({ tag, creator }: QueryKey, dataset: Dataset): Element | undefined {
  if (tag >>> 16 === 2 && dataset instanceof DicomFile) return dataset.meta.element(tag);
  const found = creator && tag >>> 16 >= 9 ? dataset.privateTag(creator, tag >>> 16, tag & 0xff) : tag;
  return found === undefined ? undefined : dataset.element(found);
}

/** Whether a data set or item matches every key. */
export function matchesKeys(keys: readonly QueryKey[], dataset: Dataset, top: Dataset): boolean {
  for (const key of keys) {
    if (key.tests.length === 0 && key.items.size === 0) continue;
    const element = elementFor(key, dataset);
    for (const test of key.tests) if (!test(element, top)) return false;
    if (key.items.size === 0) continue;
    const all = element?.vr === "SQ" ? element.peekItems() : [];
    for (const [index, inner] of key.items) {
      const items = index === undefined ? all : all.slice(index, index + 1);
      // Without an item, the keys are tried on an empty one, which universal keys match.
      if (!(items.length > 0 ? items : [new Dataset()]).some((item) => matchesKeys(inner, item, top))) return false;
    }
  }
  return true;
}

/** The attributes that the keys name, from a data set that matches them. Those that it lacks are empty. */
export function selectKeys(keys: readonly QueryKey[], dataset: Dataset, top: Dataset): Dataset {
  const response = new Dataset();
  for (const key of keys) {
    const { tag, creator } = key;
    const element = elementFor(key, dataset);
    const creatorTag = creatorTagOf(tag);
    if (creatorTag !== undefined) {
      const own = creator ? Element.from(creatorTag, "LO", creator, { check: false }) : dataset.element(creatorTag);
      if (own) response.setElement(own);
    }
    if (!element) response.setElement(Element.from(tag, key.vr, null));
    else if (key.items.size > 0 && element.vr === "SQ") {
      response.setElement(Element.from(tag, "SQ", selectItems(key, element, top)));
    } else {
      const copy = element.copyFor(response, 0);
      response.setElement(copy.tag === tag ? copy : copy.retagged(tag));
    }
  }
  return response;
}

/** The items that match, each with only the attributes that were asked for (C.2.2.2.6). */
function selectItems(key: QueryKey, sequence: Element, top: Dataset): Dataset[] {
  return sequence.peekItems().flatMap((item, index) => {
    const matched = [key.items.get(undefined), key.items.get(index)].flatMap((keys) =>
      keys && matchesKeys(keys, item, top) ? keys : [],
    );
    return matched.length > 0 ? [selectKeys(matched, item, top)] : [];
  });
}

/** The top-level tags that keys read. */
export function tagsOf(keys: readonly QueryKey[]): number[] {
  return keys.flatMap(({ tag, creator }) =>
    creator ? Array.from({ length: 0xf0 }, (_, i) => ((tag & 0xffff00ff) >>> 0) + ((0x10 + i) << 8)) : tag,
  );
}
