import { Element } from "../dataset/element.ts";
import { Tag } from "../tags.ts";

/** Encapsulated Pixel Data from its whole value: the offset table's item and the fragments', with no delimiter. */
export function fromFragments(value: Uint8Array): Element {
  return new Element(Tag.PixelData, "OB", value, true);
}
