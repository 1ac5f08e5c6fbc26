// Puts the WebAssembly libraries and the pool's worker inside the package's own chunks, in place of src/embedded.ts.
//
// The libraries' packages require "fs" and look for their .wasm beside their script, and a worker is a file of its
// own. None of that survives every bundler, but a string in a lazily imported chunk does.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Plugin } from "esbuild";
import { LIBRARIES } from "../src/libraries.ts";
import { NOTICES } from "./notices.ts";
import { PACKAGE, resolve } from "./paths.ts";

/** A library's JavaScript as an ES module that knows nothing of Node, or of where it is. */
function glueOf(entry: string): string {
  const script = readFileSync(resolve(`${entry}js`), "utf8")
    .replace(/require\("(fs|path)"\)/g, "undefined")
    .replace(/new URL\("[^"]*",import\.meta\.url\)\.href|import\.meta\.url/g, '""')
    .replace(/export default (\w+);/, "module.exports = $1;");
  return `/*! Contains ${entry}js, under its own license: see ${NOTICES}. */
    const glue = {};
    ((module, exports, process, define, __filename, __dirname) => { ${script} })(glue, {});
    export default glue.exports;`;
}

function importTable(prefix: string): string {
  const rows = Object.keys(LIBRARIES).map((name) => `"${name}": () => import("embedded:${prefix}-${name}")`);
  return `{ ${rows.join(", ")} }`;
}

/** The plugin for the package's build. Without `workerScript`, it is for the worker, which is sent its binaries. */
export function embedLibraries(workerScript?: string): Plugin {
  const isWorker = workerScript === undefined;
  const embedded = `
    const GLUE = ${importTable("glue")};
    const BINARIES = ${isWorker ? "{}" : importTable("wasm")};
    export const loadGlue = async (name) => (await GLUE[name]()).default;
    export const loadBase64 = async (name) => (await BINARIES[name]()).default;
    ${isWorker ? "" : 'export const loadWorkerScript = async () => (await import("embedded:worker-script")).default;'}`;
  return {
    name: "embed-libraries",
    setup(plugin) {
      plugin.onLoad({ filter: /codecs[\\/]src[\\/]embedded\.ts$/ }, () => ({ contents: embedded }));
      plugin.onResolve({ filter: /^embedded:/ }, ({ path }) => ({ path: path.split(":")[1], namespace: "embedded" }));
      plugin.onLoad({ filter: /./, namespace: "embedded" }, ({ path }) => {
        if (path === "worker-script") return { contents: workerScript, loader: "text" };
        const entry = LIBRARIES[path.replace(/^\w+-/, "") as keyof typeof LIBRARIES];
        if (path.startsWith("glue-")) return { contents: glueOf(entry) };
        return { contents: readFileSync(resolve(entry)), loader: "base64" };
      });
    },
  };
}

/** The pool's worker as one classic script, for browsers and Node alike, and the files that went into it. */
export async function bundleWorker(): Promise<{ script: string; inputs: string[] }> {
  // It is made from the other packages' sources, whose paths name the deflate of Node.
  const portableDeflate: Plugin = {
    name: "portable-deflate",
    setup: (plugin) =>
      plugin.onResolve({ filter: /^#deflate$/ }, () => ({
        path: join(PACKAGE, "../io/src/deflate/fflate.ts"),
        sideEffects: false,
      })),
  };
  const { outputFiles, metafile } = await build({
    absWorkingDir: PACKAGE,
    entryPoints: ["src/pool/worker.ts"],
    tsconfig: join(PACKAGE, "../../tsconfig.json"),
    bundle: true,
    minify: true,
    format: "iife",
    target: "es2022",
    platform: "browser",
    write: false,
    metafile: true,
    banner: { js: `/*! Contains libraries under their own licenses: see ${NOTICES} in @x/dicom-codecs. */` },
    plugins: [embedLibraries(), portableDeflate],
  });
  const [output] = Object.values(metafile.outputs);
  return { script: outputFiles[0].text, inputs: Object.keys(output.inputs).map((path) => join(PACKAGE, path)) };
}
