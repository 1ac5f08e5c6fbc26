import { type Dataset, frameCount, nativeFrameLength, pixelElementOf } from "@x/dicom-core";

/**
 * Whether an image lacks some or all of its pixels. A file that was cut between two elements, or whose writer gave up, is
 * well formed, and only this shows the loss. Compressed pixels are not looked into.
 */
export function lacksPixels(file: Dataset): boolean {
  const pixels = pixelElementOf(file);
  if (!pixels) return file.has("BitsAllocated") && !file.has("PixelDataProviderURL");
  try {
    // Frames of single bits share their last bytes.
    return !pixels.encapsulated && pixels.length < frameCount(file) * (nativeFrameLength(file) - 1);
  } catch {
    // Without a usable size, there is no telling.
    return false;
  }
}
