// The pool's entry for browsers, on Web Workers. Its types and documentation are those of index.ts.
import { loadWorkerScript } from "../embedded.ts";
import { createPoolOn, type Pool, type PoolOptions } from "./pool.ts";
import type { StartThread } from "./scheduler.ts";

let blobURL: string | undefined;

/** A worker from a blob needs nothing of a bundler, and starts even if this module came from another origin. */
async function ownWorkerURL(): Promise<string> {
  const script = await loadWorkerScript();
  blobURL ??= URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  return blobURL;
}

/** Makes a pool of workers, to pass as the option `pool`. */
export function createPool(options: PoolOptions = {}): Pool {
  const start: StartThread = async (onReply, onLost) => {
    const worker = new Worker(options.workerURL ?? (await ownWorkerURL()));
    worker.onmessage = ({ data }) => onReply(data);
    worker.onmessageerror = () => onLost("Its message could not be read.");
    worker.onerror = (event) => {
      // The frame's own error reports it, so the page's handlers need not hear of it too.
      event.preventDefault();
      onLost(event.message ?? "Its script was refused, or not found.");
    };
    return {
      send: (message, transfer) => worker.postMessage(message, transfer),
      setBusy() {},
      stop: () => worker.terminate(),
    };
  };
  const startAdvice =
    "Add blob: to worker-src in the Content-Security-Policy, or serve @x/dicom-codecs/pool-worker.js and give its address as workerURL.";
  return createPoolOn({ cores: globalThis.navigator?.hardwareConcurrency || 2, start, startAdvice }, options);
}
