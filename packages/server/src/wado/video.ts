// The stream of a video, which lies in one or more fragments of the pixel data (PS3.5 A.4).
import { DicomError, type Element } from "@x/dicom-core";
import { ByteReader, type ByteSource, concatBytes } from "@x/dicom-io";

const ITEM_HEADER = 8;
const ITEM_TAG = 0xe000fffe;

/** The bytes of the fragments, joined. Only their headers are read beforehand, so a video may be of any size. */
export async function videoSource(pixels: Element): Promise<ByteSource> {
  const items: { offset: number; length: number }[] = [];
  for (let at = 0; at + ITEM_HEADER <= pixels.length; at += ITEM_HEADER + items[items.length - 1].length) {
    const header = new ByteReader(await pixels.read(at, ITEM_HEADER), true);
    const [tag, length] = [header.uint32(), header.uint32()];
    if (tag !== ITEM_TAG || at + ITEM_HEADER + length > pixels.length)
      throw new DicomError("CORRUPT", "The fragments of the video are damaged.");
    items.push({ offset: at + ITEM_HEADER, length });
  }
  // The first item is the offset table.
  const fragments = items.slice(1);
  return {
    size: async () => fragments.reduce((sum, { length }) => sum + length, 0),
    async read(start, count): Promise<Uint8Array> {
      const pieces: Uint8Array[] = [];
      let fragmentStart = 0;
      for (const { offset, length } of fragments) {
        const [from, to] = [Math.max(0, start - fragmentStart), Math.min(length, start + count - fragmentStart)];
        if (from < to) pieces.push(await pixels.read(offset + from, to - from));
        fragmentStart += length;
      }
      return pieces.length === 1 ? pieces[0] : concatBytes(pieces);
    },
  };
}
