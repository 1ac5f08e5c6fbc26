import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, type Plugin } from "esbuild";
import { embedLibraries } from "../../../packages/codecs/build/embed.ts";
import type { Find, Job } from "./target.ts";

/** What came of a job. */
export interface Outcome {
  /** The inputs that were tried. */
  runs: number;
  /** Those that gave a result, and not a refusal. */
  accepted: number;
  finds: Find[];
}

/** The caps on one input, unless others are asked for. */
export const CAPS = { maxMilliseconds: 5000, maxBytes: 2 ** 28 };

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

/** Has every `catch` in our code show what it caught, so that a bug is seen even if it is wrapped or swallowed. */
const watchCatches: Plugin = {
  name: "watch-catches",
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      loader: "ts",
      contents: readFileSync(path, "utf8").replace(
        /\} catch (?:\((\w+)\) )?\{/g,
        (_, name = "caught") => `} catch (${name}) { globalThis.onCaught?.(${name});`,
      ),
    }));
  },
};

/** Runs jobs in a child process, and starts another whenever an input ends one. */
export class Fuzzer {
  private readonly folder = mkdtempSync(join(tmpdir(), "dicom-fuzz-"));

  private constructor() {}

  /** Bundles a module that exports `TARGETS` with the packages' sources. */
  static async build(targets = here("targets/index.ts")): Promise<Fuzzer> {
    const fuzzer = new Fuzzer();
    const contents = `import { work } from "./child.ts"; import { TARGETS } from ${JSON.stringify(targets)}; work(TARGETS);`;
    try {
      await build({
        stdin: { contents, resolveDir: here(".") },
        outfile: join(fuzzer.folder, "child.cjs"),
        tsconfig: here("../../../tsconfig.json"),
        bundle: true,
        // A store loads its drivers only for an index, which no target has.
        external: ["libsql", "pg"],
        platform: "node",
        sourcemap: true,
        sourcesContent: false,
        plugins: [embedLibraries(""), watchCatches],
      });
    } catch (error) {
      fuzzer.close();
      throw error;
    }
    return fuzzer;
  }

  /** Tries every input of a job. */
  run(job: Job): Outcome {
    const [script, progress, found] = ["child.cjs", "progress", "finds"].map((name) => join(this.folder, name));
    const flags = ["--enable-source-maps", `--max-old-space-size=${Math.ceil(job.maxBytes / 2 ** 20)}`];
    const outcome: Outcome = { runs: 0, accepted: 0, finds: [] };
    while (outcome.runs < job.runs) {
      for (const path of [progress, found]) writeFileSync(path, "");
      const rest = JSON.stringify({ ...job, from: job.from + outcome.runs, runs: job.runs - outcome.runs });
      const child = spawnSync(process.execPath, [...flags, script, rest, this.folder], { encoding: "utf8" });
      const [index, accepted] = new Float64Array(new Uint8Array(readFileSync(progress)).buffer);
      if (index === undefined) throw new Error(`The target ${job.target} did not start.\n${child.stderr}`);
      for (const line of readFileSync(found, "utf8").split("\n")) if (line) outcome.finds.push(JSON.parse(line));
      outcome.accepted += accepted;
      outcome.runs = Math.min(index + 1 - job.from, job.runs);
      if (index < job.from + job.runs) outcome.finds.push({ index, problem: whyEnded(child.stderr, child.status) });
      else if (child.stdout || child.stderr || child.status !== 0)
        throw new Error(`The target ${job.target} printed, or failed at its end.\n${child.stdout}${child.stderr}`);
    }
    return outcome;
  }

  /** Removes the temporary files. */
  close(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}

function whyEnded(stderr: string, status: number | null): string {
  if (stderr.includes("out of memory")) return "Over the memory cap: the heap is full";
  return stderr.trim() || (status === 0 ? "A promise never settled" : "The process was ended");
}
