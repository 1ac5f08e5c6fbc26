// The process that tries the inputs. It keeps its progress in files, since it may be ended at any moment.
import { appendFileSync, openSync, readdirSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { capBuffers, startWatchdog } from "./caps.ts";
import { Random } from "./random.ts";
import { isBug, refusal } from "./rules.ts";
import type { Find, Job, TargetFactory } from "./target.ts";

function readCorpus(folder: string): Uint8Array[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort()
    .map((path) => new Uint8Array(readFileSync(path)));
}

/** Does the job on the command line. */
export async function work(targets: Record<string, TargetFactory>): Promise<void> {
  const job: Job = JSON.parse(process.argv[2]);
  const folder = process.argv[3];
  const target = await targets[job.target](job.corpus ? readCorpus(job.corpus) : []);

  let faults: unknown[] = [];
  Object.assign(globalThis, { onCaught: (error: unknown) => isBug(error) && faults.push(error) });
  capBuffers(job.maxBytes, (error) => faults.push(error));
  const tick = startWatchdog(job);
  const progress = openSync(join(folder, "progress"), "w");
  let accepted = 0;
  const note = (index: number): number => writeSync(progress, Float64Array.of(index, accepted), 0, 16, 0);

  for (let index = job.from; index < job.from + job.runs; index++) {
    note(index);
    tick();
    const random = new Random(job.seed, index);
    const input = target.make(random);
    if (job.save) writeFileSync(job.save, input);
    faults = [];
    try {
      if (await (async () => target.check(input, random))().catch(refusal)) accepted++;
    } catch (error) {
      faults.push(error);
    }
    if (faults.length === 0) continue;
    const find: Find = { index, size: input.length, problem: String((faults[0] as Error)?.stack ?? faults[0]) };
    appendFileSync(join(folder, "finds"), `${JSON.stringify(find)}\n`);
  }
  note(job.from + job.runs);
}
