// A worker thread of a batch: lists of files in, their outcomes out, in the same order.
import { parentPort, workerData } from "node:worker_threads";
import { type Entry, runTask, type Task } from "./task.ts";

const { name, settings } = workerData;
const loading: Promise<Task> = import(new URL(`tasks/${name}.js`, import.meta.url).href).then(({ createTask }) =>
  createTask(settings),
);
let turn: Promise<unknown> = loading.then(() => parentPort?.postMessage([]));
parentPort?.on("message", (entries: Entry[]) => {
  turn = turn.then(async () => parentPort?.postMessage(await runTask(await loading, entries)));
});
