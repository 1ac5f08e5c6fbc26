import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

/** Options of `measureProcess`. */
export interface ProcessOptions {
  /** The program to run. Default: this Node. */
  program?: string;
  /** Default: tools/bench, from where `node -e` can import the built packages and their rivals by name. */
  cwd?: string;
}

/** What a process took, and what it printed. */
export interface ProcessCost {
  /** Wall time, start-up included. */
  ms: number;
  /** Peak resident memory in millions of bytes, threads included and child processes not. NaN unless the program is Node. */
  peakMB: number;
  stdout: string;
}

const PROBE = fileURLToPath(new URL("peak-memory.cjs", import.meta.url));
const BENCH = fileURLToPath(new URL("..", import.meta.url));

/** Runs Node, or another program, to its end. It throws if the process fails, so that no failure is timed. */
export function measureProcess(args: string[], { program, cwd = BENCH }: ProcessOptions = {}): ProcessCost {
  const start = performance.now();
  const child = spawnSync(program ?? process.execPath, program ? args : ["--require", PROBE, ...args], {
    cwd,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
    maxBuffer: 2 ** 28,
  });
  const ms = performance.now() - start;
  if (child.status !== 0) {
    const reason = child.error?.message ?? `${child.signal ?? `exit ${child.status}`}\n${child.stderr}`;
    throw new Error(`${program ?? "node"} ${args.join(" ")} failed: ${reason}`);
  }
  return { ms, peakMB: (Number.parseInt(String(child.output[3]), 10) * 1024) / 1e6, stdout: String(child.stdout) };
}
