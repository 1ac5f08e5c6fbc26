// Which relationships each IOD allows: PS3.3 Tables A.35.1-2, A.35.2-2, A.35.3-2, A.35.13-2 and A.35.4-2.
import type { DicomError } from "@x/dicom-core";
import type { Relationship } from "../items.ts";
import { follow, type ItemEntry } from "../walk.ts";
import { faultAt } from "./content.ts";

/** The general IODs, each of which allows all that those before it do. */
export const GENERAL_KINDS = ["BasicText", "Enhanced", "Comprehensive", "Comprehensive3D"] as const;

/** The IOD of a document. */
export type ReportKind = (typeof GENERAL_KINDS)[number] | "KeyObjectSelection";

type Row = [sources: string[] | "any", relationship: Relationship, targets: string[]];

function rowsOf(kind: ReportKind): Row[] {
  const instances = ["COMPOSITE", "IMAGE", "WAVEFORM"];
  if (kind === "KeyObjectSelection") {
    return [
      [["CONTAINER"], "CONTAINS", ["TEXT", ...instances]],
      [["CONTAINER"], "HAS OBS CONTEXT", ["TEXT", "CODE", "UIDREF", "PNAME"]],
      [["CONTAINER"], "HAS CONCEPT MOD", ["CODE"]],
    ];
  }
  const from = (first: (typeof GENERAL_KINDS)[number], ...types: string[]): string[] =>
    GENERAL_KINDS.indexOf(kind) >= GENERAL_KINDS.indexOf(first) ? types : [];
  const plain = ["TEXT", "CODE", "DATETIME", "DATE", "TIME", "UIDREF", "PNAME"];
  const values = [...plain, ...from("Enhanced", "NUM")];
  const spatial = [...from("Enhanced", "SCOORD"), ...from("Comprehensive3D", "SCOORD3D")];
  const leaves = [...values, ...instances, ...spatial, ...from("Enhanced", "TCOORD")];
  const observations = ["TEXT", ...from("Enhanced", "CODE", "NUM")];
  const nested = from("Comprehensive", "CONTAINER");
  return [
    [["CONTAINER"], "CONTAINS", [...leaves, "CONTAINER"]],
    [["CONTAINER", ...from("Comprehensive", "TEXT", "CODE", "NUM")], "HAS OBS CONTEXT", [...values, "COMPOSITE"]],
    [["CONTAINER"], "HAS OBS CONTEXT", ["CONTAINER"]],
    [["CONTAINER", ...instances, ...from("Enhanced", "NUM")], "HAS ACQ CONTEXT", [...values, ...nested]],
    ["any", "HAS CONCEPT MOD", ["TEXT", "CODE"]],
    [observations, "HAS PROPERTIES", [...leaves, ...nested]],
    [["PNAME"], "HAS PROPERTIES", plain],
    [observations, "INFERRED FROM", [...leaves, ...nested]],
    [["SCOORD"], "SELECTED FROM", ["IMAGE"]],
    [["TCOORD"], "SELECTED FROM", [...spatial, "IMAGE", "WAVEFORM"]],
  ];
}

function problemOf({ item, parent }: ItemEntry, kind: ReportKind, rows: Row[]): string | undefined {
  if (!parent) return item.type === "CONTAINER" && item.name ? undefined : "The root must be a CONTAINER with a name";
  if (item.type === "INVALID" || item.type === "UNKNOWN") return `An ${item.type} item cannot go into a new document`;
  const { relationship = "CONTAINS" } = item;
  const { type } = follow(item);
  const source = parent.item.type;
  const fits = ([sources, allowed, targets]: Row): boolean =>
    allowed === relationship && (sources === "any" || sources.includes(source)) && targets.includes(type);
  if (!rows.some(fits)) return `A ${kind} document does not allow "${source} ${relationship} ${type}"`;
  if (item.type === "REFERENCE") {
    if (!kind.startsWith("Comprehensive")) return `A ${kind} document does not allow links`;
    const byValue = relationship === "HAS CONCEPT MOD" || (relationship === "CONTAINS" && type === "CONTAINER");
    return byValue ? `"${relationship} ${type}" cannot be a link` : undefined;
  }
  if (item.type === "IMAGE" && item.value.frameNumbers && item.value.segmentNumbers)
    return "A reference has frameNumbers or segmentNumbers, not both";
  const isSelected = item.children?.some((child) => child.relationship === "SELECTED FROM");
  if ((type === "SCOORD" || type === "TCOORD") && !isSelected)
    return `A ${type} needs a child that it is SELECTED FROM`;
  return undefined;
}

/** The first way in which a tree breaks the rules of an IOD. */
export function violationOf(entries: readonly ItemEntry[], kind: ReportKind): DicomError | undefined {
  const rows = rowsOf(kind);
  for (const entry of entries) {
    const problem = problemOf(entry, kind, rows);
    if (problem) return faultAt(entry, "INVALID_CONTENT", `${problem}.`);
  }
  return undefined;
}
