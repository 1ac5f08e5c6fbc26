/** A pool of workers that decodes and encodes frames on every core. This is its entry for Node; web.ts is for browsers. */
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { loadWorkerScript } from "../embedded.ts";
import { createPoolOn, type Pool, type PoolOptions } from "./pool.ts";
import type { StartThread } from "./scheduler.ts";

export type { Pool, PoolOptions };

const start: StartThread = async (onReply, onLost) => {
  const script = `const { parentPort } = process.getBuiltinModule("node:worker_threads");\n${await loadWorkerScript()}`;
  // The process's own flags, such as --import, are not meant for this script.
  const worker = new Worker(script, { eval: true, execArgv: [] });
  worker.on("message", onReply).on("messageerror", onLost).on("error", onLost);
  worker.on("exit", (status) => onLost(`It exited with status ${status}.`));
  return {
    send: (message, transfer) => worker.postMessage(message, transfer),
    setBusy: (busy) => (busy ? worker.ref() : worker.unref()),
    stop: () => worker.terminate(),
  };
};

/**
 * Makes a pool of workers, to pass as the option `pool`. It has every codec of this package and of `@x/dicom-pixel`.
 * Workers start when frames need them, and idle ones do not keep Node alive.
 */
export function createPool(options: PoolOptions = {}): Pool {
  const startAdvice = "Allow worker threads, or leave out the option pool.";
  return createPoolOn({ cores: availableParallelism(), start, startAdvice }, options);
}
