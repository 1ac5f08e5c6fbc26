import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const packages = fileURLToPath(new URL("packages", import.meta.url));
const exclude = ["**/node_modules/**", "**/dist/**"];
const interop = "**/*.interop.test.ts";
const long = "**/*.long.test.ts";
const release = "tests/release/*.test.ts";

/** Starting afresh for each file takes longer than its tests do. These need it: they register codecs, or replace modules or globals. */
const isolated = [
  "packages/{pixel,codecs}/**/*.test.ts",
  "packages/core/src/{json/json,read/limits}.test.ts",
  "packages/dcmtime/src/values.test.ts",
  "packages/io/src/node/write-file.test.ts",
  "tests/plain-javascript.test.ts",
];
const notUnit = [...exclude, interop, long, release];

export default defineConfig({
  // Tests run against the sources, so that a change needs no build to be tried.
  resolve: {
    alias: [
      { find: /^@x\/dicom-(web|server)$/, replacement: `${packages}/$1/src/index-node.ts` },
      { find: /^@x\/dicom-(\w+)$/, replacement: `${packages}/$1/src/index.ts` },
      { find: /^@x\/dicom-(\w+)\/(internal\/\w+)$/, replacement: `${packages}/$1/src/$2.ts` },
      { find: /^@x\/dicom-(\w+)\/(\w+)$/, replacement: `${packages}/$1/src/$2/index.ts` },
      { find: "#deflate", replacement: `${packages}/io/src/deflate/zlib.ts` },
    ],
  },
  test: {
    setupFiles: ["tests/support/seed.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // By default a core is left idle, which on two is half.
    maxWorkers: "100%",
    projects: [
      {
        extends: true,
        test: { name: "unit", include: ["**/*.test.ts"], exclude: [...notUnit, ...isolated], isolate: false },
      },
      { extends: true, test: { name: "unit-isolated", include: isolated, exclude: notUnit } },
      { extends: true, test: { name: "long", include: [long], exclude, testTimeout: 600_000 } },
      { extends: true, test: { name: "interop", include: [interop], exclude, testTimeout: 600_000 } },
      {
        extends: true,
        test: { name: "release", include: [release], testTimeout: 600_000, hookTimeout: 600_000 },
      },
    ],
  },
});
