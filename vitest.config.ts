import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const packages = fileURLToPath(new URL("packages", import.meta.url));
const exclude = ["**/node_modules/**", "**/dist/**"];
const interop = "**/*.interop.test.ts";
const long = "**/*.long.test.ts";
const release = "tests/release/*.test.ts";

export default defineConfig({
  // Tests run against the sources, so that a change needs no build to be tried.
  resolve: {
    alias: [
      { find: /^@x\/dicom-web$/, replacement: `${packages}/web/src/index-node.ts` },
      { find: /^@x\/dicom-(\w+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@x\/dicom-(\w+)\/(internal\/\w+)$/, replacement: `${packages}/$1/src/$2.ts` },
      { find: /^@x\/dicom-(\w+)\/(\w+)$/, replacement: `${packages}/$1/src/$2/index.ts` },
      { find: "#deflate", replacement: `${packages}/io/src/deflate/zlib.ts` },
    ],
  },
  test: {
    setupFiles: ["tests/support/seed.ts"],
    testTimeout: 60_000,
    projects: [
      {
        extends: true,
        test: { name: "unit", include: ["**/*.test.ts"], exclude: [...exclude, interop, long, release] },
      },
      { extends: true, test: { name: "long", include: [long], exclude, testTimeout: 600_000 } },
      { extends: true, test: { name: "interop", include: [interop], exclude, testTimeout: 600_000 } },
      {
        extends: true,
        test: { name: "release", include: [release], testTimeout: 600_000, hookTimeout: 600_000 },
      },
    ],
  },
});
