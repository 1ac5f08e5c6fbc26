// A worker thread of a batch: lists of files in, their outcomes out, in the same order.
import { parentPort, workerData } from "node:worker_threads";
import { type Entry, loadTask, runTask } from "./task.ts";

const loading = loadTask(workerData);
let turn: Promise<unknown> = loading.then(() => parentPort?.postMessage([]));
parentPort?.on("message", (entries: Entry[]) => {
  turn = turn.then(async () => parentPort?.postMessage(await runTask(await loading, entries)));
});
