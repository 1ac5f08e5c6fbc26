// The `prepare` script: bundles the `dicom` command with the workspace's packages into dist/, which is what
// npm installs from a git URL. npm knows nothing of the pnpm workspace, so this reads the sources through the
// paths of tsconfig.json, and the root package.json repeats the packages' third-party dependencies: as
// devDependencies, where the codecs embed them.
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { bundleWorker, embedLibraries } from "../../packages/codecs/build/embed.ts";
import { writeNotices } from "../../packages/codecs/build/notices.ts";
import { buildQuickStart } from "../quick-start.ts";
import { buildViewer } from "../viewer.ts";
import { ROOT, readManifest } from "./workspace.ts";

const source = join(ROOT, "packages/cli");
const dist = join(ROOT, "dist");

// The configuration lists its entries from the folder of its package.
process.chdir(source);
const { default: cli } = await import("../../packages/cli/tsup.config.ts");

rmSync(dist, { recursive: true, force: true });
const worker = await bundleWorker();
await build({
  absWorkingDir: source,
  entryPoints: cli.entry,
  outdir: join(dist, "cli"),
  tsconfig: join(ROOT, "tsconfig.json"),
  external: Object.keys(readManifest(ROOT).dependencies ?? {}),
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "es2022",
  plugins: [embedLibraries(worker.script)],
});
writeNotices(join(dist, "cli"), worker.inputs);
await buildQuickStart(source, join(dist, "cli"));
await buildViewer(join(dist, "cli/viewer"));
writeFileSync(join(dist, "package.json"), JSON.stringify({ type: "module" }));
