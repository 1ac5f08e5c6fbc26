// Installs and builds the workspace when either is out of date. It runs before anything is
// installed, so it is plain JavaScript on Node's own modules. All its output goes to stderr.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const read = (/** @type {string} */ path) => readFileSync(join(root, path), "utf8");
const env = {
  ...process.env,
  PATH: join(root, "node_modules", ".bin") + delimiter + process.env.PATH,
  TURBO_TELEMETRY_DISABLED: "1",
};

/**
 * Runs a command, showing its output only if it fails.
 * @param {string} command
 */
function run(command) {
  const result = spawnSync(command, { cwd: root, env, shell: true, encoding: "utf8", maxBuffer: 1 << 28 });
  if (result.status === 0) return;
  process.stderr.write(`${result.stdout}${result.stderr}\nSet-up failed at: ${command}\n`);
  process.exit(1);
}

// `npm install` lays out node_modules in its own way, and pnpm's on top of that would be a broken mixture.
if (existsSync(join(root, "node_modules/.package-lock.json"))) rmSync(join(root, "node_modules"), { recursive: true });

const installedLock = "node_modules/.pnpm/lock.yaml";
if (!existsSync(join(root, installedLock)) || read(installedLock) !== read("pnpm-lock.yaml")) {
  process.stderr.write("Installing dependencies and building. This takes about two minutes, once.\n");
  const { packageManager } = JSON.parse(read("package.json"));
  run(`npx --yes ${packageManager} install --frozen-lockfile --ignore-scripts --config.confirmModulesPurge=false`);
}
run('turbo run build --filter="./packages/*" --output-logs=errors-only');
