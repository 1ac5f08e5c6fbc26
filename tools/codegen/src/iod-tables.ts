// The rows of PS3.3's tables: the modules of each IOD, and the attributes of each module and macro.
import { assertUnique, readTable } from "./generator.ts";

/** An attribute of a module. A sequence has an item count and the rows of its items. */
export interface AttributeRow {
  tag: string;
  type: string;
  items?: string;
  attributes?: ModuleRow[];
}

/** A macro that a module includes. */
export interface IncludeRow {
  include: string;
  conditional?: boolean;
}

/** One row of a module's table. */
export type ModuleRow = AttributeRow | IncludeRow;

/** An IOD, with its SOP classes and its modules. */
export interface IODRow {
  name: string;
  sopClasses: string[];
  modules: { name: string; usage: string }[];
}

/** The IODs, and the rows of each module and macro by its name. */
export interface IODTables {
  iods: IODRow[];
  modules: Map<string, ModuleRow[]>;
}

/** Reads both tables. IODs under a private UID are left out. */
export function readIODTables(folder: string): IODTables {
  const isStandard = ({ sopClasses }: IODRow): boolean => sopClasses.every((uid) => uid.startsWith("1.2.840.10008."));
  const iods = readTable<IODRow>(folder, "iods.json").filter(isStandard);
  const modules = readTable<{ name: string; attributes: ModuleRow[] }>(folder, "modules.json");
  assertUnique(
    "SOP class",
    iods.flatMap(({ sopClasses }) => sopClasses),
  );
  assertUnique(
    "module",
    modules.map(({ name }) => name),
  );
  return { iods, modules: new Map(modules.map(({ name, attributes }) => [name, attributes])) };
}

/** The rows of a module or macro. */
export function rowsOf({ modules }: IODTables, name: string): ModuleRow[] {
  const rows = modules.get(name);
  if (!rows) throw new Error(`the module ${name} is not in modules.json`);
  return rows;
}

/** The attributes at the top level of a module, with those of the macros that it always includes. */
export function topAttributes(tables: IODTables, name: string): AttributeRow[] {
  return rowsOf(tables, name).flatMap((row) => {
    if ("tag" in row) return [row];
    return row.conditional ? [] : topAttributes(tables, row.include);
  });
}
