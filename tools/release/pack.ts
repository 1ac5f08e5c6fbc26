// `npm run pack [FOLDER]`: writes a tarball of each package, and one of the self-contained command.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { packages, ROOT, readManifest } from "./workspace.ts";

if (process.env.DTS === "0") {
  console.error("DTS=0 builds no type declarations, and the tarballs need them. Unset it.");
  process.exit(1);
}

const [given] = process.argv.slice(2);
const folder = given ? resolve(process.env.INIT_CWD ?? "", given) : join(ROOT, "tarballs");
const names = [...packages(), readManifest(ROOT)].map(({ name }) => name);
const stems = names.map((name) => name.replace("@", "").replace("/", "-"));
const tarballs = (): string[] =>
  readdirSync(folder)
    .filter((file) => stems.includes(/^(.*?)-\d+\.\d+\.\d+.*\.tgz$/.exec(file)?.[1] ?? ""))
    .map((file) => join(folder, file));

mkdirSync(folder, { recursive: true });
// Older versions go, so that a pattern such as x-dicom-core-*.tgz names one file.
for (const old of tarballs()) rmSync(old);

// pnpm turns `workspace:^` into versions, and adds the root's LICENSE to each tarball.
const pnpm = join(ROOT, "node_modules/pnpm/bin/pnpm.cjs");
const filters = names.map((name) => `--filter=${name}`);
execFileSync(process.execPath, [pnpm, ...filters, "pack", "--pack-destination", folder], {
  cwd: ROOT,
  encoding: "utf8",
});
console.log(tarballs().join("\n"));
