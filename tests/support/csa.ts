import { Buffer } from "node:buffer";

/** A Siemens CSA header of `[name, VR, values]` entries. `form` is "SV10", "old" or "old with raised lengths". */
export function csaBytes(elements: [string, string, string[]][], form = "SV10"): Uint8Array {
  const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
  const text = (value: string, length: number) => Buffer.from(value.padEnd(length, "\0"), "latin1");
  const parts = form === "SV10" ? [text("SV10\x04\x03\x02\x01", 8)] : [];
  parts.push(words(elements.length, 77));
  for (const [name, vr, values] of elements) {
    parts.push(text(`${name}\0junk`, 64), words(1), text(vr, 4), words(0, values.length, values.length ? 77 : 205));
    for (const value of values) {
      const length = value ? value.length + 1 : 0;
      const raised = length + elements[0][2].length;
      const stated = form === "old with raised lengths" ? raised : length;
      parts.push(words(stated, stated, 77, stated), text(value, (length + 3) & ~3));
    }
  }
  return new Uint8Array(Buffer.concat(parts));
}
