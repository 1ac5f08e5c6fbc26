// The command: npm run fuzz -- [TARGET...] --runs N --seed S
import { resolve } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import { CAPS, Fuzzer } from "./fuzzer.ts";
import { SHARES } from "./shares.ts";
import type { Find } from "./target.ts";

function count(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Give a whole number.");
  return Number(text);
}

const path = (text: string): string => resolve(process.env.INIT_CWD ?? ".", text);

/** Finds grouped by their first line and where they were thrown, the smallest input first. */
function kindsOf(finds: Find[]): Find[][] {
  const kinds = new Map<string, Find[]>();
  for (const find of finds.toSorted((a, b) => (a.size ?? 0) - (b.size ?? 0))) {
    const key = `${find.problem.split("\n")[0].replace(/\d+/g, "")}${/^\s+at .*/m.exec(find.problem)}`;
    if (!kinds.get(key)?.push(find)) kinds.set(key, [find]);
  }
  return [...kinds.values()];
}

const command = new Command("npm run fuzz --")
  .argument("[target...]", `any of ${Object.keys(SHARES).join(", ")} (default: all)`)
  .option("--runs <count>", "how many inputs, shared among the targets", count, 20_000)
  .option("--seed <number>", "chooses the inputs", count, 1)
  .option("--from <index>", "the index of each target's first input", count, 0)
  .option("--corpus <folder>", "adds the DICOM files in a folder to the seeds", path)
  .option("--save <file>", "writes each input to this file before trying it", path)
  .parse();
const options = command.opts<{ runs: number; seed: number; from: number; corpus?: string; save?: string }>();
const targets = command.args.length > 0 ? command.args : Object.keys(SHARES);
for (const name of targets) if (!Object.hasOwn(SHARES, name)) command.error(`There is no target ${name}. See --help.`);

const row = (...[name, ...cells]: (string | number)[]): void =>
  console.log(String(name).padEnd(9) + cells.map((cell) => String(cell).padStart(10)).join(""));
const secondsSince = (start: number): string => ((performance.now() - start) / 1000).toFixed(1);

const fuzzer = await Fuzzer.build();
try {
  const whole = targets.reduce((sum, name) => sum + SHARES[name], 0);
  const total = { runs: 0, accepted: 0, finds: 0 };
  row("target", "inputs", "accepted", "finds", "seconds");
  for (const target of targets) {
    const start = performance.now();
    const share = Math.ceil((options.runs * SHARES[target]) / whole);
    const { runs, accepted, finds } = fuzzer.run({ ...options, ...CAPS, target, runs: share });
    row(target, runs, accepted, finds.length, secondsSince(start));
    for (const kind of kindsOf(finds)) {
      const corpus = options.corpus ? ` --corpus ${JSON.stringify(options.corpus)}` : "";
      const again = `npm run fuzz -- ${target} --seed ${options.seed} --from ${kind[0].index} --runs 1${corpus}`;
      console.log(`\n  ${kind.length} like: ${again}\n${kind[0].problem.replace(/^/gm, "  ")}\n`);
    }
    total.runs += runs;
    total.accepted += accepted;
    total.finds += finds.length;
  }
  row("all", total.runs, total.accepted, total.finds, secondsSince(0));
  if (total.finds > 0) process.exitCode = 1;
} finally {
  fuzzer.close();
}
