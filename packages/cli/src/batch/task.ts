// The work that a batch does on each file. It is the same on the main thread and in a worker.
import type { DicomError } from "@x/dicom-core";
import { describeError } from "../terminal.ts";

/** A file to work on. */
export interface Entry {
  path: string;
  /** Its path under the folder that all the inputs share. */
  relative: string;
  /** Whether the user named it. If it was only found, it may well not be DICOM. */
  named: boolean;
  /** Whether it is a plain file, which can be read more than once. */
  regular?: boolean;
  /** Why it cannot be read, where listing has already shown that. */
  problem?: string;
}

/** What became of a file. */
export interface Outcome<T = unknown> {
  status: "done" | "existing" | "skipped" | "foreign" | "failed";
  error?: string;
  warnings?: string[];
  data?: T;
}

/** The work on one file. What it throws fails that file alone. */
export type Task<T = unknown> = (entry: Entry) => Outcome<T> | Promise<Outcome<T>>;

const TASKS = {
  anonymize: () => import("../tasks/anonymize.ts"),
  convert: () => import("../tasks/convert.ts"),
  image: () => import("../tasks/image.ts"),
  info: () => import("../tasks/info.ts"),
  scan: () => import("../tasks/scan.ts"),
  validate: () => import("../tasks/validate.ts"),
};

/** The names of the tasks. */
export type TaskName = keyof typeof TASKS;

type Factory<N extends TaskName> = Awaited<ReturnType<(typeof TASKS)[N]>>["createTask"];

/** A task and its settings, in a form that can be sent to a worker. */
export interface TaskSpec<N extends TaskName = TaskName> {
  name: N;
  settings: Parameters<Factory<N>>[0];
}

/** What a task gives for a file. */
export type DataOf<N extends TaskName> = Awaited<ReturnType<Factory<N>>> extends Task<infer T> ? T : never;

/** Loads a task's code and sets it up. */
export async function loadTask({ name, settings }: TaskSpec): Promise<Task> {
  return (await TASKS[name]()).createTask(settings as never);
}

/** Runs a task on some files, one after another. It never throws. */
export async function runTask(task: Task, entries: readonly Entry[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const entry of entries) {
    try {
      const outcome = entry.problem ? ({ status: "failed", error: entry.problem } as const) : task(entry);
      outcomes.push(outcome instanceof Promise ? await outcome : outcome);
    } catch (error) {
      const foreign = !entry.named && (error as DicomError)?.code === "NOT_DICOM";
      outcomes.push(foreign ? { status: "foreign" } : { status: "failed", error: describeError(error) });
    }
  }
  return outcomes;
}
