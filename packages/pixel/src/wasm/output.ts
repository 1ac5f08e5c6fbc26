// The arrays that frames and pictures are copied out to.
import { allocate } from "@x/dicom-io/internal/memory";

/** Just under 32 MiB, the largest block that glibc adapts its thresholds to. */
const LARGE_BLOCK_BYTES = 31_000_000;

/** A program that makes less than this would gain nothing. */
const MANY_FRAMES_BYTES = 4_000_000;

let allocated = 0;

/** A new array that may hold stale bytes, so the caller must overwrite them all. */
export function allocateOutput(length: number): Uint8Array<ArrayBuffer> {
  const wasBelow = allocated < MANY_FRAMES_BYTES;
  allocated += length;
  if (wasBelow && allocated >= MANY_FRAMES_BYTES) keepFreedMemory();
  return allocate(length, true);
}

/**
 * V8 frees old frames some 30 MB at a time, and glibc hands that memory back to Linux at once. Each new frame then
 * costs a page fault for every 4 KiB, which takes longer than decoding it. Once glibc has seen a large block freed, it
 * keeps up to twice that size for reuse (mallopt(3), M_MMAP_THRESHOLD). The block is never touched, so it costs nothing.
 */
function keepFreedMemory(): void {
  if (globalThis.process?.platform === "linux") allocate(LARGE_BLOCK_BYTES, true);
}
