import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { Options } from "tsup";
import { library } from "../../tools/tsup.ts";

const { resolve } = createRequire(`${process.cwd()}/`);

// With "license" in its name, pnpm would take it for the package's own, and pack no other.
const LICENSES = "THIRD-PARTY-NOTICES.txt";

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
        /*! Contains ${name}, under its own license: see ${LICENSES}. */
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

/** What a package says of its license: the name in its manifest, and each text that it carries. */
function licenseOf(name: string): string {
  const folder = join("node_modules", name);
  const { version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), "utf8").trim());
  const body = texts.join("\n\n") || "The package carries no license text.";
  return `${name} ${version}\nDeclared license: ${license}\n\n${body}\n`;
}

/** Every dependency is embedded in the build for the web, so its license goes with it. */
async function writeLicenses(): Promise<void> {
  const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const parts = ["The files in this folder contain the packages below.\n", ...Object.keys(dependencies).map(licenseOf)];
  writeFileSync(join("dist/web", LICENSES), parts.join(`\n${"-".repeat(80)}\n\n`));
}

const entry = { index: "src/index.ts" };

export default [
  library(entry, { clean: ["!web/**"] }),
  library(entry, {
    outDir: "dist/web",
    dts: false,
    noExternal: [/^@cornerstonejs\//],
    esbuildPlugins: [embedWasm],
    onSuccess: writeLicenses,
  }),
];
