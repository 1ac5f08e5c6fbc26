// The caps on time and memory, inside the process that tries the inputs.
import { Worker } from "node:worker_threads";
import type { Job } from "./target.ts";

// It has a thread of its own, so it runs whatever the main one is stuck in. It counts processor time, so a busy
// machine makes no false find.
const WATCHDOG = `
  const { ticks, maxMilliseconds, maxResident } = require("node:worker_threads").workerData;
  function stop(reason) {
    require("node:fs").writeSync(2, reason + "\\n");
    process.kill(process.pid, "SIGKILL");
  }
  let seen, since;
  setInterval(() => {
    const { user, system } = process.cpuUsage();
    const now = (user + system) / 1000;
    const tick = Atomics.load(ticks, 0);
    if (tick !== seen) [seen, since] = [tick, now];
    if (now - since > maxMilliseconds) stop("Over the time cap");
    if (process.memoryUsage.rss() > maxResident) stop("Over the memory cap");
  }, 25);
`;

/** Ends this process when an input takes too long or too much. Call the result before each input. */
export function startWatchdog({ maxMilliseconds, maxBytes }: Job): () => void {
  const ticks = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { ticks, maxMilliseconds, maxResident: process.memoryUsage.rss() + 2 * maxBytes };
  new Worker(WATCHDOG, { eval: true, workerData, execArgv: [] }).unref();
  return () => Atomics.add(ticks, 0, 1);
}

/**
 * Refuses to make a buffer over the cap, and tells `report`. The system grants pages only when they are touched, so
 * no measure of memory would show a huge array that stays empty.
 */
export function capBuffers(maxBytes: number, report: (error: Error) => void): void {
  const integers = [Uint8Array, Uint8ClampedArray, Int8Array, Uint16Array, Int16Array, Uint32Array, Int32Array];
  for (const type of [ArrayBuffer, ...integers, Float32Array, Float64Array, BigInt64Array, BigUint64Array]) {
    const size = "BYTES_PER_ELEMENT" in type ? type.BYTES_PER_ELEMENT : 1;
    const capped: unknown = new Proxy(type, {
      construct(_, args, subclass) {
        if (typeof args[0] === "number" && args[0] * size > maxBytes) {
          const error = new Error(`Over the memory cap: ${args[0] * size} bytes at once`);
          report(error);
          throw error;
        }
        return Reflect.construct(type, args, subclass === capped ? type : subclass);
      },
    });
    Object.assign(globalThis, { [type.name]: capped });
  }
}
