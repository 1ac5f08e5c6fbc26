// The modules of each IOD and the attributes of each module (PS3.3), packed as text that is unpacked on first use.
import { arrayConstant, type Generator, quote } from "./generator.ts";
import { type IODTables, type ModuleRow, readIODTables, rowsOf } from "./iod-tables.ts";

const TYPES = ["1", "1C", "2", "2C", "3"];

/** The source's own modules, which only repeat attributes in order to limit their values. */
const isPseudoModule = (name: string): boolean => name.endsWith("Pseudo");

function packRow(row: ModuleRow): string {
  if ("include" in row) return (row.conditional ? "?" : "+") + row.include;
  const type = row.type === "3C" ? "3" : row.type;
  if (!TYPES.includes(type)) throw new Error(`the attribute ${row.tag} has the unknown type ${row.type}`);
  if (!row.attributes) return `${row.tag}:${type}`;
  if (!/^\d(-[\dn])?$/.test(row.items ?? "")) throw new Error(`the sequence ${row.tag} has the count ${row.items}`);
  return [`${row.tag}:${type}:${row.items}`, ...row.attributes.map(packRow), "}"].join(" ");
}

/** Adds a module to `used`, with every macro that it includes at any depth. */
function markUsed(tables: IODTables, name: string, used: Set<string>): void {
  if (used.has(name)) return;
  used.add(name);
  const visit = (row: ModuleRow): void => {
    if ("include" in row) markUsed(tables, row.include, used);
    else row.attributes?.forEach(visit);
  };
  rowsOf(tables, name).forEach(visit);
}

/** Generates the tables that validation reads. */
export const generateModules: Generator = (folder) => {
  const tables = readIODTables(folder);
  const used = new Set<string>();
  const iods = tables.iods.map(({ name, sopClasses, modules }) => {
    const real = modules.filter((module) => !isPseudoModule(module.name));
    for (const module of real) markUsed(tables, module.name, used);
    const packed = real.map((module) => `${module.name}:${module.usage}`);
    return `[${[name, sopClasses.join(" "), packed.join(" ")].map(quote).join(", ")}]`;
  });
  const modules = [...used].sort().map((name) => `  ${name}: ${quote(rowsOf(tables, name).map(packRow).join(" "))},\n`);
  const text = `${arrayConstant(
    "Each IOD, with its SOP classes and its modules as NAME:USAGE.",
    "IODS",
    "(readonly [name: string, sopClasses: string, modules: string])",
    iods.sort(),
  )}
/**
 * The rows of each module and macro. TAG:TYPE is an attribute, and TAG:TYPE:COUNT a sequence, whose items' rows follow
 * up to "}". +NAME includes a macro, and ?NAME includes one on a condition. XX in a tag marks a repeating group.
 */
export const MODULES: Readonly<Record<string, string>> = {\n${modules.join("")}};\n`;
  return [{ path: "packages/iod/src/generated/modules.ts", text }];
};
