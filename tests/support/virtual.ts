// Files of any size that take no memory: bytes, with runs of zeros between them.
import { el, encode, header, image, JPEG, type Part, part10, raw, SEQUENCE_END, words } from "./build.ts";

/** A byte source over bytes and runs of so many zeros, which counts what is asked of it. */
export function virtualSource(parts: (Uint8Array | number)[]) {
  let size = 0;
  const placed = parts.flatMap((part) => {
    const start = size;
    size += typeof part === "number" ? part : part.length;
    return typeof part === "number" ? [] : [{ start, bytes: part }];
  });
  const source = {
    reads: 0,
    bytesRead: 0,
    closed: 0,
    size: async () => size,
    async read(offset: number, length: number) {
      const out = new Uint8Array(Math.max(0, Math.min(length, size - offset)));
      source.reads++;
      source.bytesRead += out.length;
      for (const { start, bytes } of placed) {
        if (start >= offset + out.length || start + bytes.length <= offset) continue;
        out.set(bytes.subarray(Math.max(0, offset - start), offset + out.length - start), Math.max(0, start - offset));
      }
      return out;
    },
    close: async () => void source.closed++,
  };
  return source;
}

/** The number that a frame of `virtualJPEG` carries. */
export const numberOf = (frame: Uint8Array) => new DataView(frame.buffer, frame.byteOffset).getUint32(4, true);

/** The parts of a compressed file whose frames have `size` bytes each. `before` and `after` go around its pixels. */
export function virtualJPEG(
  count: number,
  size: number,
  table: "basic" | "extended" | "none",
  before: Part = [],
  after: Part = [],
) {
  const offsets = Array.from({ length: count }, (_, i) => i * (size + 8));
  const tables =
    table === "extended"
      ? [
          el(0x7fe00001, "OV", offsets),
          el(
            0x7fe00002,
            "OV",
            offsets.map(() => size),
          ),
        ]
      : [];
  const basic = encode(words("UL", table === "basic" ? offsets : []));
  const pixels = [header(0x7fe00010, "OB", 0xffffffff), header(0xfffee000, undefined, basic.length), basic];
  const start = encode([header(0xfffee000, undefined, size), raw("\xff\xd8\xff\xe0....")]);
  const end = raw("\xff\xd9");
  const frames = offsets.flatMap((_, i) => {
    const numbered = start.slice();
    new DataView(numbered.buffer).setUint32(12, i, true);
    return [numbered, size - 10, end];
  });
  return [part10([image({ frames: count }), before, tables, pixels], JPEG), ...frames, encode([SEQUENCE_END, after])];
}
