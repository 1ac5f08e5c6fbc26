// Unpacks the standard's tables into definitions, adding the conditions and values that are written by hand.
import type { Keyword } from "@x/dicom-core";
import { lookupTag } from "@x/dicom-dict";
import type {
  AttributeDefinition,
  AttributeType,
  IOD,
  ModuleDefinition,
  Row,
  ScopedCondition,
} from "../check/definition.ts";
import { IODS, MODULES } from "../generated/modules.ts";
import { CONDITIONS, type Condition, USAGES } from "./conditions.ts";
import { ENUMERATIONS } from "./enumerations.ts";

/** A module of the standard. */
export interface StandardModule extends ModuleDefinition {
  /** Its name in the generated tables. */
  readonly id: string;
}

const rowsByModule = new Map<string, Row[]>();
const iods = new Map<string, IOD>();

/** "General Study" for GeneralStudy. */
function spellOut(id: string): string {
  if (id.startsWith("MultiFrameFunctionalGroups")) return "Multi-frame Functional Groups";
  return id
    .replace(/(?<=[a-z])(?=[A-Z\d])|(?<=[A-Z])(?=[A-Z][a-z])/g, " ")
    .replace("Multi Frame", "Multi-frame")
    .replace("X Ray", "X-Ray")
    .replace("VOILUT", "VOI LUT");
}

function asRequired(condition: Condition | undefined): ModuleDefinition["required"] {
  const scoped: ScopedCondition | undefined = condition && ((_item, _top, scope) => condition(scope));
  return scoped as ModuleDefinition["required"];
}

/** `repeat` is the low byte of the group that stands for XX. */
function moduleOf(id: string, usage: ModuleDefinition["usage"], repeat = "00"): StandardModule {
  const key = id + repeat;
  return {
    id,
    name: spellOut(id),
    usage,
    required: asRequired(USAGES[id]),
    // Most macros are never needed, and those of a report's content include themselves.
    get attributes() {
      if (!rowsByModule.has(key)) rowsByModule.set(key, unpackRows(id, repeat));
      return rowsByModule.get(key) as Row[];
    },
  };
}

function unpackRows(id: string, repeat: string): Row[] {
  const [conditions, enumerations] = [CONDITIONS[id], ENUMERATIONS[id]];
  const open: Row[][] = [[]];
  for (const token of MODULES[id].match(/\S+/g) ?? []) {
    const rows = open[open.length - 1];
    if (token === "}") open.pop();
    else if (/^[+?]/.test(token)) rows.push(moduleOf(token.slice(1), token[0] === "+" ? "M" : "C"));
    else {
      const [digits, type, items] = token.split(":");
      const tag = Number.parseInt(digits.replace("XX", repeat), 16);
      const keyword = (conditions || enumerations ? lookupTag(tag)?.keyword : undefined) as Keyword;
      const attributes: Row[] | undefined = items ? [] : undefined;
      const { values, valuesByPosition } = enumerations?.[keyword] ?? {};
      const required = asRequired(conditions?.[keyword]);
      const row = { keyword: tag, type: type as AttributeType, required, values, valuesByPosition, items, attributes };
      rows.push(row satisfies AttributeDefinition);
      if (attributes) open.push(attributes);
    }
  }
  return open[0];
}

/**
 * The IOD of a SOP class, if the tables have it. Its modules for overlays and curves stand once for each of `repeats`,
 * the low bytes of the groups 60xx and 50xx that an instance has.
 */
export function standardIOD(sopClass: string, repeats: readonly number[]): IOD | undefined {
  const key = `${sopClass} ${repeats}`;
  const known = iods.get(key);
  if (known) return known;
  const row = IODS.find(([, classes]) => classes.split(" ").includes(sopClass));
  if (!row) return undefined;
  const bytes = repeats.length > 0 ? repeats.map((byte) => byte.toString(16).padStart(2, "0")) : ["00"];
  const modules = row[2].split(" ").flatMap((token) => {
    const [id, usage] = token.split(":") as [string, ModuleDefinition["usage"]];
    const isRepeating = /^[56]0XX/.test(MODULES[id]);
    return isRepeating ? bytes.map((byte) => moduleOf(id, usage, byte)) : moduleOf(id, usage);
  });
  const iod = { name: row[0], modules };
  // There are too many combinations of several groups to keep them all.
  if (repeats.length <= 1) iods.set(key, iod);
  return iod;
}
