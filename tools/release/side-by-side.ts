// One program that holds a release's declarations and today's, so that a checker can compare their types.
import { posix } from "node:path";
import ts from "typescript";
import type { Declarations } from "./declarations.ts";
import { ROOT } from "./workspace.ts";

/** One export, then and now. */
export interface Pair {
  /** Such as `@x/dicom-core parse`. */
  name: string;
  released: ts.Symbol;
  today: ts.Symbol | undefined;
  /** The members that the released type has here only because it extends one of today's. */
  gained: string[];
}

type Side = "released" | "today";

/** No files are here. It lies in the checkout so that Node's own types are found. */
const FOLDER = posix.join(ROOT, "side-by-side");
const TODAY = "today:";
const SUFFIX = "$released";
const OPTIONS: ts.CompilerOptions = {
  strict: true,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
  target: ts.ScriptTarget.ESNext,
  typeRoots: [posix.join(ROOT, "node_modules/@types")],
  types: ["node"],
};

function programOf(sides: Partial<Record<Side, Declarations>>): ts.Program {
  const texts = new Map<string, string>();
  for (const [side, { files }] of Object.entries(sides)) {
    for (const [path, text] of Object.entries(files)) texts.set(posix.join(FOLDER, side, path), text);
  }
  const resolve = (specifier: string, importer: string): string | undefined => {
    if (specifier.startsWith(".")) return posix.join(importer, "..", specifier.replace(/\.js$/, ".d.ts"));
    const isToday = specifier.startsWith(TODAY) || importer.startsWith(posix.join(FOLDER, "today"));
    const side = isToday ? "today" : "released";
    const entries = sides[side]?.entries ?? {};
    const name = specifier.replace(TODAY, "");
    const path = entries[name] ?? entries[`${posix.dirname(name)}/*`]?.replace("*", posix.basename(name));
    // The types of a module that is not found would fit anything.
    if (!path && specifier.startsWith("@x/")) throw new Error(`${importer} imports ${specifier}, which is no entry.`);
    return path && posix.join(FOLDER, side, path);
  };
  const host = ts.createCompilerHost(OPTIONS);
  const { readFile } = host;
  host.readFile = (path) => texts.get(path) ?? readFile(path);
  host.resolveModuleNameLiterals = (literals, importer) =>
    literals.map(({ text }) => {
      const own = importer.startsWith(FOLDER) ? resolve(text, importer) : undefined;
      if (!own) return ts.resolveModuleName(text, importer, OPTIONS, host);
      return { resolvedModule: { resolvedFileName: own, extension: ts.Extension.Dts } };
    });
  return ts.createProgram([...texts.keys()], OPTIONS, host);
}

/** What each public entry exports, by the entry and the name. */
function exportsOf(program: ts.Program, side: Side, { entries }: Declarations): Map<string, ts.Symbol> {
  const checker = program.getTypeChecker();
  const found = new Map<string, ts.Symbol>();
  for (const [specifier, path] of Object.entries(entries)) {
    if (specifier.includes("/internal/")) continue;
    const file = program.getSourceFile(posix.join(FOLDER, side, path));
    if (!file) throw new Error(`${path} is missing. Run \`npm run build\`, without DTS=0.`);
    for (const symbol of checker.getExportsOfModule(checker.getSymbolAtLocation(file) as ts.Symbol)) {
      const original = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      found.set(`${specifier} ${symbol.name}`, original);
    }
  }
  return found;
}

/**
 * Renames the declaration of each export, and imports today's under the old name. A released function then takes
 * today's `Dataset`, as it would in a program that is compiled today, and a change shows only where it was made.
 */
function pointedAtToday(released: Declarations, exported: Map<string, ts.Symbol>): Declarations {
  const files = { ...released.files };
  const renamings: { path: string; end: number }[] = [];
  for (const [symbol, name] of new Map([...exported].map(([name, symbol]) => [symbol, name]))) {
    const declarations = symbol.declarations ?? [];
    const path = posix.relative(posix.join(FOLDER, "released"), declarations[0].getSourceFile().fileName);
    for (const each of declarations) renamings.push({ path, end: (ts.getNameOfDeclaration(each) as ts.Node).end });
    const [specifier, member] = name.split(" ");
    files[path] += `\nimport { ${member} as ${symbol.name} } from "${TODAY}${specifier}";`;
    files[path] += `\nexport { ${symbol.name}${SUFFIX} };`;
  }
  for (const { path, end } of renamings.sort((a, b) => b.end - a.end)) {
    files[path] = files[path].slice(0, end) + SUFFIX + files[path].slice(end);
  }
  return { ...released, files };
}

function memberNames(checker: ts.TypeChecker, symbol: ts.Symbol): string[] {
  return checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol)).map(({ name }) => name);
}

/** Every export of every public entry of a release, beside today's of the same name. */
export function sideBySide(released: Declarations, today: Declarations): { checker: ts.TypeChecker; pairs: Pair[] } {
  const alone = programOf({ released });
  const exported = exportsOf(alone, "released", released);
  const program = programOf({ released: pointedAtToday(released, exported), today });
  const checker = program.getTypeChecker();
  const current = exportsOf(program, "today", today);
  const pairs = [...exported].map(([name, symbol]): Pair => {
    const file = program.getSourceFile(symbol.declarations?.[0].getSourceFile().fileName ?? "") as ts.SourceFile;
    const renamed = checker.tryGetMemberInModuleExports(
      symbol.name + SUFFIX,
      checker.getSymbolAtLocation(file) as ts.Symbol,
    );
    const before = checker.getAliasedSymbol(renamed as ts.Symbol);
    const own = new Set(memberNames(alone.getTypeChecker(), symbol));
    const gained = memberNames(checker, before).filter((member) => !own.has(member));
    return { name, released: before, today: current.get(name), gained };
  });
  return { checker, pairs };
}
