// V8 collects its whole heap each time the buffers that have passed come to a share of that heap. A copy's heap is
// small and its buffers are many, so that took a third of the processor's time.
import { getHeapStatistics, setFlagsFromString } from "node:v8";

/** How much more than it holds the heap may grow to. */
const ROOM_BYTES = 32 * 2 ** 20;
/** Below this share, V8's own choice, which 0 stands for, is as good. */
const LEAST_PERCENT = 30;
const INTERVAL = 2000;

/** Keeps the same room in the heap, however much it comes to hold, as with a large folder's index. */
export function collectLessOften(): void {
  function adjust(): void {
    const percent = Math.round((100 * ROOM_BYTES) / getHeapStatistics().used_heap_size);
    setFlagsFromString(`--heap-growing-percent=${percent < LEAST_PERCENT ? 0 : percent}`);
  }
  // Its room for young objects would also double again and again in a long run.
  setFlagsFromString("--semi-space-growth-factor=1");
  adjust();
  setInterval(adjust, INTERVAL).unref();
}
