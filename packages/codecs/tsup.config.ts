import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Options } from "tsup";
import { library } from "../../tools/tsup.ts";

const { resolve } = createRequire(`${process.cwd()}/`);

/**
 * The codec packages require "fs" and look for their .wasm beside their script, and neither survives
 * a bundler. So the build for the web has a chunk for each, with its .wasm inside.
 */
const embedWasm: NonNullable<Options["esbuildPlugins"]>[number] = {
  name: "embed-wasm",
  setup(build) {
    build.onResolve({ filter: /^@cornerstonejs\// }, ({ path }) => ({
      path: path.replace("@cornerstonejs/codec-", ""),
      namespace: "embed",
    }));
    build.onLoad({ filter: /./, namespace: "embed" }, ({ path }) => {
      const name = `@cornerstonejs/codec-${path}`;
      const script = readFileSync(resolve(name), "utf8").replace(/require\("(fs|path)"\)/g, "undefined");
      const wasm = readFileSync(resolve(name.replace(/js$/, "")), "base64");
      const contents = `
        /*! Contains ${name}, under that package's license. */
        const glue = {};
        ((module, exports, process) => { ${script} })(glue, {}, undefined);
        const text = atob("${wasm}");
        const wasmBinary = new Uint8Array(text.length);
        for (let i = 0; i < text.length; i++) wasmBinary[i] = text.charCodeAt(i);
        export default (options) => glue.exports({ ...options, wasmBinary });`;
      return { contents };
    });
  },
};

const entry = { index: "src/index.ts" };

export default [
  library(entry, { clean: ["!web/**"] }),
  library(entry, { outDir: "dist/web", dts: false, noExternal: [/^@cornerstonejs\//], esbuildPlugins: [embedWasm] }),
];
