// Builds the viewer that `dicom serve` shows. It is made from the packages' sources, since an install from a git URL has
// no workspace and so no dist of theirs.
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build, type Plugin } from "esbuild";
import { policyFor } from "../examples/viewer/policy.ts";
import { bundleWorker, embedLibraries } from "../packages/codecs/build/embed.ts";
import { writeNotices } from "../packages/codecs/build/notices.ts";

/** The paths of tsconfig.json are those for Node. */
const FOR_BROWSERS: Readonly<Record<string, string>> = {
  "#deflate": "io/src/deflate/fflate.ts",
  "@x/dicom-codecs/pool": "codecs/src/pool/web.ts",
  "@x/dicom-web": "web/src/index.ts",
};

function forBrowsers(root: string): Plugin {
  return {
    name: "for-browsers",
    setup(plugin): void {
      plugin.onResolve({ filter: /^[#@]/ }, ({ path }) =>
        Object.hasOwn(FOR_BROWSERS, path) ? { path: join(root, "packages", FOR_BROWSERS[path]) } : undefined,
      );
      // The page names its workers by their sources, as Vite wants.
      plugin.onLoad({ filter: /viewer[\\/]src[\\/]page[\\/].*\.ts$/ }, ({ path }) => ({
        contents: readFileSync(path, "utf8").replace(/(?<=new URL\("\.\.\/worker\/\w+)\.ts/g, ".js"),
        loader: "ts",
      }));
    },
  };
}

/** The page, with addresses that also work under a proxy's prefix, and with the server to list. */
function pageOf(html: string): string {
  return html
    .replace("/src/page/main.ts", "page/main.js")
    .replace(
      /<link.*style\.css">/,
      ["style", "main"].map((name) => `<link rel="stylesheet" href="page/${name}.css">`).join(""),
    )
    .replaceAll('"/icon.svg"', '"icon.svg"')
    .replace("<body>", '<body data-server="dicom-web">');
}

/** Writes the viewer's files into `folder`, and `policies.json`, which has the Content Security Policy of each. */
export async function buildViewer(folder: string): Promise<void> {
  const root = fileURLToPath(new URL("..", import.meta.url));
  const source = join(root, "examples/viewer");
  const worker = await bundleWorker();
  const { metafile } = await build({
    absWorkingDir: source,
    entryPoints: ["page/main.ts", "page/style.css", "worker/main.ts", "worker/archive.ts"].map((path) => `src/${path}`),
    outdir: resolve(folder),
    chunkNames: "assets/[name]-[hash]",
    tsconfig: join(root, "tsconfig.json"),
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    platform: "browser",
    target: "es2022",
    metafile: true,
    plugins: [embedLibraries(worker.script), forBrowsers(root)],
  });
  writeFileSync(join(folder, "index.html"), pageOf(readFileSync(join(source, "index.html"), "utf8")));
  copyFileSync(join(source, "public/icon.svg"), join(folder, "icon.svg"));
  const built = Object.keys(metafile.outputs).map((path) => /\w+\/[^/]+$/.exec(path)?.[0] as string);
  const policies = ["index.html", "icon.svg", ...built].map((name) => [
    name,
    policyFor(name === "worker/archive.js" ? "'self'" : undefined),
  ]);
  writeFileSync(join(folder, "policies.json"), JSON.stringify(Object.fromEntries(policies)));
  writeNotices(folder, [...worker.inputs, ...Object.keys(metafile.inputs).map((path) => join(source, path))]);
}
