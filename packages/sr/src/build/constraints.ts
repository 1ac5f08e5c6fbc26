// Which relationships each IOD allows: PS3.3 Tables A.35.1-2, A.35.2-2, A.35.3-2, A.35.13-2, A.35.4-2,
// A.35.8-2 and A.35.14-2.
import type { DicomError } from "@x/dicom-core";
import type { ContentItem, Relationship } from "../items.ts";
import { follow, type ItemEntry } from "../walk.ts";
import { faultAt } from "./content.ts";
import { GENERAL_KINDS, type ReportKind } from "./kinds.ts";

type Row = [sources: string[] | "any", relationship: Relationship, targets: string[]];

type GeneralKind = (typeof GENERAL_KINDS)[number];

const INSTANCES = ["COMPOSITE", "IMAGE", "WAVEFORM"];
const OBSERVATIONS = ["TEXT", "CODE", "NUM"];
const DOSE_VALUES = ["TEXT", "CODE", "NUM", "DATETIME", "UIDREF"];
const PLAIN = ["TEXT", "CODE", "DATETIME", "DATE", "TIME", "UIDREF", "PNAME"];

/** The rows of an IOD, or `undefined` for one whose relationships are not checked. */
function rowsOf(kind: ReportKind | undefined): Row[] | undefined {
  switch (kind) {
    case "KeyObjectSelection":
      return [
        [["CONTAINER"], "CONTAINS", ["TEXT", ...INSTANCES]],
        [["CONTAINER"], "HAS OBS CONTEXT", ["TEXT", "CODE", "UIDREF", "PNAME"]],
        [["CONTAINER"], "HAS CONCEPT MOD", ["CODE"]],
      ];
    case "XRayRadiationDose":
      return [
        [["CONTAINER"], "CONTAINS", [...DOSE_VALUES, "PNAME", "IMAGE", "COMPOSITE", "CONTAINER"]],
        [["CONTAINER"], "HAS OBS CONTEXT", ["TEXT", "CODE", "DATETIME", "UIDREF", "PNAME", "CONTAINER"]],
        [OBSERVATIONS, "HAS OBS CONTEXT", [...DOSE_VALUES, "PNAME", "COMPOSITE"]],
        [["CONTAINER", "IMAGE", "COMPOSITE"], "HAS ACQ CONTEXT", [...DOSE_VALUES, "PNAME", "CONTAINER"]],
        ["any", "HAS CONCEPT MOD", ["TEXT", "CODE"]],
        [OBSERVATIONS, "HAS PROPERTIES", [...DOSE_VALUES, "PNAME", "IMAGE", "COMPOSITE", "CONTAINER"]],
        [["PNAME"], "HAS PROPERTIES", PLAIN],
        [OBSERVATIONS, "INFERRED FROM", [...DOSE_VALUES, "IMAGE", "COMPOSITE", "CONTAINER"]],
      ];
    case "RadiopharmaceuticalRadiationDose":
      return [
        [["CONTAINER"], "CONTAINS", [...DOSE_VALUES, "PNAME", "CONTAINER"]],
        [["CONTAINER"], "HAS OBS CONTEXT", ["CONTAINER"]],
        [OBSERVATIONS, "HAS OBS CONTEXT", [...DOSE_VALUES, "PNAME"]],
        [["CONTAINER"], "HAS ACQ CONTEXT", [...DOSE_VALUES, "PNAME", "CONTAINER"]],
        ["any", "HAS CONCEPT MOD", ["TEXT", "CODE"]],
        [[...OBSERVATIONS, "PNAME"], "HAS PROPERTIES", [...DOSE_VALUES, "PNAME", "CONTAINER"]],
        [OBSERVATIONS, "INFERRED FROM", [...DOSE_VALUES, "CONTAINER"]],
      ];
    default:
      return GENERAL_KINDS.includes(kind as GeneralKind) ? generalRows(kind as GeneralKind) : undefined;
  }
}

function generalRows(kind: GeneralKind): Row[] {
  const from = (first: GeneralKind, ...types: string[]): string[] =>
    GENERAL_KINDS.indexOf(kind) >= GENERAL_KINDS.indexOf(first) ? types : [];
  const values = [...PLAIN, ...from("Enhanced", "NUM")];
  const spatial = [...from("Enhanced", "SCOORD"), ...from("Comprehensive3D", "SCOORD3D")];
  const leaves = [...values, ...INSTANCES, ...spatial, ...from("Enhanced", "TCOORD")];
  const observations = ["TEXT", ...from("Enhanced", "CODE", "NUM")];
  const nested = from("Comprehensive", "CONTAINER");
  return [
    [["CONTAINER"], "CONTAINS", [...leaves, "CONTAINER"]],
    [["CONTAINER", ...from("Comprehensive", "TEXT", "CODE", "NUM")], "HAS OBS CONTEXT", [...values, "COMPOSITE"]],
    [["CONTAINER"], "HAS OBS CONTEXT", ["CONTAINER"]],
    [["CONTAINER", ...INSTANCES, ...from("Enhanced", "NUM")], "HAS ACQ CONTEXT", [...values, ...nested]],
    ["any", "HAS CONCEPT MOD", ["TEXT", "CODE"]],
    [observations, "HAS PROPERTIES", [...leaves, ...nested]],
    [["PNAME"], "HAS PROPERTIES", PLAIN],
    [observations, "INFERRED FROM", [...leaves, ...nested]],
    [["SCOORD"], "SELECTED FROM", ["IMAGE"]],
    [["TCOORD"], "SELECTED FROM", [...spatial, "IMAGE", "WAVEFORM"]],
  ];
}

/** Why an IOD does not allow an item below its parent. */
function relationshipProblem(item: ContentItem, parent: ContentItem, kind: string, rows: Row[]): string | undefined {
  if (item.type === "UNKNOWN") return "An UNKNOWN item cannot go into a new document";
  const { relationship = "CONTAINS" } = item;
  const { type } = follow(item);
  const fits = ([sources, allowed, targets]: Row): boolean => {
    const isSource = sources === "any" || sources.includes(parent.type);
    return isSource && allowed === relationship && targets.includes(type);
  };
  if (!rows.some(fits)) return `A ${kind} document does not allow "${parent.type} ${relationship} ${type}"`;
  if (item.type !== "REFERENCE") return undefined;
  if (!kind.startsWith("Comprehensive")) return `A ${kind} document does not allow links`;
  const containsContainer = relationship === "CONTAINS" && type === "CONTAINER";
  const mustBeByValue = relationship === "HAS CONCEPT MOD" || containsContainer;
  return mustBeByValue ? `"${relationship} ${type}" cannot be a link` : undefined;
}

/** Why no IOD allows an item. */
function itemProblem(item: ContentItem): string | undefined {
  const isOfFrames = item.type === "IMAGE" && item.value.frameNumbers !== undefined;
  if (isOfFrames && item.value.segmentNumbers) return "A reference has frameNumbers or segmentNumbers, not both";
  const needsSource = item.type === "SCOORD" || item.type === "TCOORD";
  const hasSource = item.children?.some((child) => child.relationship === "SELECTED FROM");
  return needsSource && !hasSource ? `A ${item.type} needs a child that it is SELECTED FROM` : undefined;
}

function problemOf({ item, parent }: ItemEntry, kind: string, rows: Row[] | undefined): string | undefined {
  if (!parent) return item.type === "CONTAINER" && item.name ? undefined : "The root must be a CONTAINER with a name";
  if (item.type === "INVALID") return "An INVALID item cannot go into a new document";
  return (rows && relationshipProblem(item, parent.item, kind, rows)) ?? itemProblem(item);
}

/** The first way in which a tree breaks the rules of an IOD. With no `kind`, only the rules of all IODs count. */
export function violationOf(entries: readonly ItemEntry[], kind: ReportKind | undefined): DicomError | undefined {
  const rows = rowsOf(kind);
  for (const entry of entries) {
    const problem = problemOf(entry, String(kind), rows);
    if (problem) return faultAt(entry, "INVALID_CONTENT", `${problem}.`);
  }
  return undefined;
}
