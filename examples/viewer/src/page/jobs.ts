// The page's side of a worker.
import type { Jobs as FileJobs } from "../worker/main.ts";
import type { JobTable, Reply } from "../worker/serve.ts";

/** Runs jobs in a worker, which starts on first use. */
export class JobRunner<Jobs extends JobTable> {
  readonly #create: () => Worker;
  #worker: Worker | undefined;
  #nextId = 0;
  readonly #waiting = new Map<number, (reply: Reply) => void>();

  constructor(create: () => Worker) {
    this.#create = create;
  }

  /** The result of a job. */
  run<Job extends keyof Jobs>(job: Job, input: Parameters<Jobs[Job]>[0]): Promise<Awaited<ReturnType<Jobs[Job]>>> {
    const id = this.#nextId++;
    this.#worker ??= this.#start();
    this.#worker.postMessage({ id, job, input });
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, (reply) => {
        this.#waiting.delete(id);
        if ("error" in reply) reject(new Error(reply.error));
        else resolve(reply.result as Awaited<ReturnType<Jobs[Job]>>);
      });
    });
  }

  /** Ends the worker, however busy it is, and fails its jobs. */
  stop(error = "Stopped."): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    for (const [id, settle] of this.#waiting) settle({ id, error });
  }

  #start(): Worker {
    const worker = this.#create();
    worker.onmessage = ({ data }: MessageEvent<Reply>) => this.#waiting.get(data.id)?.(data);
    worker.onerror = () => this.stop("The worker failed. Check that the viewer is still being served, and reload.");
    return worker;
  }
}

/** A worker for jobs on files. */
export function fileWorker(): JobRunner<FileJobs> {
  return new JobRunner(() => new Worker(new URL("../worker/main.ts", import.meta.url), { type: "module" }));
}

/**
 * Runs a task one at a time. Any number of calls during a run lead to one more, so input that outpaces a worker
 * builds no queue. `region` is marked as busy meanwhile.
 */
export function coalesce(region: HTMLElement, task: () => Promise<void>): () => Promise<void> {
  let running = false;
  let due = false;
  return async () => {
    due = true;
    if (running) return;
    running = true;
    region.ariaBusy = "true";
    try {
      while (due) {
        due = false;
        await task();
      }
    } finally {
      running = false;
      region.ariaBusy = "false";
    }
  };
}
