import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { basename, dirname, join, relative, sep } from "node:path";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { PACKAGES, sourcesOf } from "./support/sources.ts";

const BELOW_CORE = ["io", "dict", "dcmtime", "personname"];
const CORE = [...BELOW_CORE, "core"];
const OBJECTS = [...CORE, "pixel", "iod", "volume"];

/** The packages that each package may import. */
const LAYERS = {
  io: [],
  dict: ["io"],
  dcmtime: ["io"],
  personname: ["io"],
  core: BELOW_CORE,
  writer: CORE,
  pixel: CORE,
  codecs: [...BELOW_CORE, "pixel"],
  iod: CORE,
  volume: [...CORE, "pixel"],
  deid: CORE,
  sr: [...CORE, "iod"],
  seg: OBJECTS,
  dicos: OBJECTS,
  archive: [...CORE, "writer"],
  dimse: [...CORE, "writer", "archive"],
  web: [...CORE, "writer", "archive"],
  store: [...CORE, "archive"],
  server: [...CORE, "writer", "pixel", "archive", "dimse", "web"],
  cli: [...OBJECTS, "writer", "codecs", "deid", "sr", "seg", "dicos", "archive", "dimse", "web", "store", "server"],
};

/** These are built with the little that they need of io inside them, so that each can be installed alone. */
const SELF_CONTAINED = ["dict", "dcmtime", "personname"];
const NODE_ONLY = ["dimse", "store"];

/** Each ties packages together unseen. Lower these when you can; docs/architecture.md says what to do instead of raising them. */
const MOST_INTERNAL_NAMES = 83;
const MOST_PINS = 13;

const manifestOf = (name) => JSON.parse(readFileSync(join(PACKAGES, name, "package.json"), "utf8"));

function versionsOf(name) {
  const { dependencies, peerDependencies, devDependencies } = manifestOf(name);
  return { ...dependencies, ...peerDependencies, ...(SELF_CONTAINED.includes(name) ? devDependencies : {}) };
}

const dependenciesOf = (name) => Object.keys(versionsOf(name));

/** What a file imports or exports from, types and dynamic imports included. */
const importsOf = (file) => ts.preProcessFile(readFileSync(file, "utf8")).importedFiles.map(({ fileName }) => fileName);

/** Each name that a file imports or exports from a module, after that module's specifier. */
function namesImportedBy(file) {
  const { statements } = ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest);
  return statements.flatMap(({ importClause, exportClause, moduleSpecifier }) => {
    const { elements = [] } = importClause?.namedBindings ?? exportClause ?? {};
    return elements.map(({ propertyName, name }) => `${moduleSpecifier?.text} ${(propertyName ?? name).text}`);
  });
}

/** Why a source file of the package `name` may not import `specifier`, if it may not. */
function faultOf(name, file, specifier) {
  if (specifier.startsWith(".")) {
    return !join(dirname(file), specifier).startsWith(join(PACKAGES, name) + sep) && "is outside the package";
  }
  if (specifier.startsWith("#")) {
    const { compilerOptions } = JSON.parse(readFileSync(join(PACKAGES, name, "tsconfig.json"), "utf8"));
    return !compilerOptions?.paths?.[specifier] && "is not in the package's `paths`";
  }
  if (specifier.startsWith("node:")) return false;
  const [, dependency, entry] = /^((?:@[^/]+\/)?[^/]*)(.*)$/.exec(specifier);
  const other = /^@x\/dicom-(.*)/.exec(dependency)?.[1];
  if (other && !LAYERS[name].includes(other)) return "is not a layer that it may use";
  if (specifier === "@x/dicom-core/layout") return "is deprecated";
  const isInternal = entry.startsWith("/internal/");
  if (other && !manifestOf(other).exports[isInternal ? "./internal/*" : `.${entry}`]) return "is not a public entry";
  const isPinned = versionsOf(name)[dependency] === "workspace:*";
  if (isInternal && !isPinned) return "is internal, so the version must be pinned";
  return !dependenciesOf(name).includes(dependency) && "is not a dependency";
}

/** The file that an `exports` or `imports` target names in a browser. */
const browserTarget = (target) =>
  typeof target === "string" ? target : browserTarget(target.browser ?? target.default);

/** The imports that need Node, among all that a browser would follow from a built entry. */
function nodeImports(name, entry) {
  const { exports, imports } = manifestOf(name);
  const files = new Set([join(PACKAGES, name, browserTarget(exports[entry]))]);
  const found = [];
  for (const file of files) {
    for (const specifier of importsOf(file)) {
      const target = specifier.startsWith("#") ? browserTarget(imports[specifier]) : specifier;
      if (target.startsWith(".")) files.add(join(target === specifier ? dirname(file) : join(PACKAGES, name), target));
      else if (isBuiltin(target) || /^(@x\/.*\/node|pngjs)$/.test(target)) found.push(target);
    }
  }
  return found;
}

test("every package has a layer", () => {
  const folders = readdirSync(PACKAGES, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  expect(folders.map(({ name }) => name).sort()).toEqual(Object.keys(LAYERS).sort());
});

describe.each(Object.keys(LAYERS))("%s", (name) => {
  test("depends on and imports only the layers that it may, through public entries", () => {
    const root = join(PACKAGES, name);
    const sources = sourcesOf(name);
    expect(sources).not.toEqual([]);
    const uses = [
      ...sources.flatMap((file) => importsOf(file).map((specifier) => [file, specifier])),
      ...dependenciesOf(name).map((specifier) => [join(root, "package.json"), specifier]),
    ];
    const faults = uses.flatMap(([file, specifier]) => {
      const fault = faultOf(name, file, specifier);
      return fault ? `${relative(root, file)}: ${specifier} ${fault}` : [];
    });
    expect(faults).toEqual([]);
  });

  // This reads dist, which `npm test` builds first: only there is it settled what an entry brings with it.
  const portable = Object.keys(manifestOf(name).exports).filter(
    (entry) => !NODE_ONLY.includes(name) && !/\/node$|\*$|\.\w+$/.test(entry),
  );
  test.each(portable)("has no import that needs Node behind its entry %s", (entry) => {
    expect(nodeImports(name, entry)).toEqual([]);
  });
});

describe("internal entries", () => {
  const pins = Object.keys(LAYERS).flatMap((name) =>
    Object.entries(manifestOf(name).dependencies ?? {})
      .filter(([, version]) => version === "workspace:*")
      .map(([dependency]) => ({ name, dependency })),
  );
  const entries = Object.keys(LAYERS).flatMap((name) =>
    sourcesOf(name)
      .filter((file) => basename(dirname(file)) === "internal")
      .map((file) => ({ specifier: `@x/dicom-${name}/internal/${basename(file, ".ts")}`, file })),
  );
  const program = ts.createProgram(
    entries.map(({ file }) => file),
    { allowImportingTsExtensions: true, noLib: true, types: [] },
  );
  const checker = program.getTypeChecker();
  const names = entries.flatMap(({ specifier, file }) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
      .map(({ name }) => `${specifier} ${name}`),
  );

  test("are the only reason for an exact version", () => {
    const isNeeded = ({ name, dependency }) =>
      sourcesOf(name)
        .flatMap(importsOf)
        .some((specifier) => specifier.startsWith(`${dependency}/internal/`));
    expect(pins.filter((pin) => !isNeeded(pin))).toEqual([]);
  });

  test("export nothing that no package imports", () => {
    const imported = new Set(Object.keys(LAYERS).flatMap(sourcesOf).flatMap(namesImportedBy));
    expect(names.filter((name) => !imported.has(name))).toEqual([]);
  });

  test("stay few, and so do the exact versions", () => {
    expect(names).toContain("@x/dicom-core/internal/encoding Placement");
    expect(names.length).toBeLessThanOrEqual(MOST_INTERNAL_NAMES);
    expect(pins.length).toBeLessThanOrEqual(MOST_PINS);
  });
});

describe("the checks can fail", () => {
  test.each([
    ["@x/dicom-writer", "is not a layer that it may use"],
    ["@x/dicom-io/src/bytes.ts", "is not a public entry"],
    ["../../io/src/bytes.ts", "is outside the package"],
    ["@x/dicom-dict/internal/tables", "is not a public entry"],
    ["fflate", "is not a dependency"],
    ["#nothing", "is not in the package's `paths`"],
  ])("in core, %s %s", (specifier, fault) => {
    expect(faultOf("core", join(PACKAGES, "core/src/index.ts"), specifier)).toBe(fault);
  });

  test("a /node entry is seen to need Node", () => {
    expect(nodeImports("io", "./node")).not.toEqual([]);
  });
});
