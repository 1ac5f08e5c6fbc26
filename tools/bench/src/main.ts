// `npm run bench -- [SUITE...]` runs suites/SUITE.ts, or all of them, against the built packages.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { arch, availableParallelism, cpus, loadavg, platform, totalmem } from "node:os";
import { fileURLToPath } from "node:url";

const folder = new URL("suites/", import.meta.url);
const known = (existsSync(folder) ? readdirSync(folder) : [])
  .flatMap((file) => /^([^.]+)\.ts$/.exec(file)?.[1] ?? [])
  .sort();
const names = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = names.find((name) => !known.includes(name));

function machine(): string {
  const memory = Math.round(totalmem() / 2 ** 30);
  const system = `${platform()} ${arch()}, Node ${process.versions.node}, load ${loadavg()[0].toFixed(1)}`;
  return `${cpus()[0]?.model ?? "Unknown processor"}, ${availableParallelism()} cores, ${memory} GiB, ${system}`;
}

if (unknown !== undefined || names.length === 0) {
  console.error(`No suite ${unknown ?? "to run"}. The suites are: ${known.join(", ") || "none"}.`);
  process.exitCode = 2;
} else if (names.length === 1) {
  console.log(`\n# ${names[0]}\n${machine()}`);
  const suite: { run(): unknown } = await import(new URL(`${names[0]}.ts`, folder).href);
  await suite.run();
} else {
  // A process each, so that no suite inherits the heap or the compiled code of another.
  for (const name of names) {
    const args = [...process.execArgv, fileURLToPath(import.meta.url), name];
    if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0) process.exitCode = 1;
  }
}
