// Tells compressed formats apart by their first bytes.
import { uint32At } from "./segment.ts";

/** "jpeg" includes JPEG-LS, and "jpeg2000" includes HTJ2K. "jp2" and "jxl" are files of boxes around a codestream. */
export type CodestreamKind = "jpeg" | "jpeg2000" | "jp2" | "jxl";

/** The format that starts at `at`. Bare JPEG XL is not told, since its two bytes (FF 0A) often occur by chance. */
export function codestreamKind(bytes: Uint8Array, at = 0): CodestreamKind | undefined {
  const first = uint32At(bytes, at);
  if (first >>> 8 === 0xffd8ff) return "jpeg";
  if (first === 0xff4fff51) return "jpeg2000";
  if (first !== 12) return undefined;
  const boxType = uint32At(bytes, at + 4);
  if (boxType === 0x6a502020) return "jp2";
  return boxType === 0x4a584c20 ? "jxl" : undefined;
}
