// What a threat detection report holds, and the attributes that hold it.
import type { Fields } from "./fields.ts";

const CATEGORIES = [
  "EXPLOSIVE",
  "PI",
  "PROHIBITED ITEM",
  "CONTRABAND",
  "ANOMALY",
  "LAPTOP",
  "PHARMACEUTICAL",
  "OTHER",
] as const;
const FLAGS = ["HIGH_THREAT", "THREAT", "NO_THREAT", "UNKNOWN"] as const;
const TYPES = ["MACHINE", "OPERATOR", "GROUND TRUTH"] as const;

/** Three coordinates or lengths. */
export type Vector = readonly [x: number, y: number, z: number];

/** One opinion on what an object is. */
export interface Assessment {
  /** "PI" and "PROHIBITED ITEM" mean the same, and the one that fits the version is written. A machine's report requires it. */
  category?: (typeof CATEGORIES)[number] | undefined;
  description?: string | undefined;
  /** By default "THREAT". */
  flag?: (typeof FLAGS)[number] | undefined;
  /** From 0 to 1. */
  probability?: number | undefined;
  /** Whether something was in the way. By default "NO_INTERFERENCE". */
  ability?: "NO_INTERFERENCE" | "SHIELD" | undefined;
}

/** A box in a scan, in columns, rows and frames from 0. In a flat image, z and depth are 0. */
export interface BoundingBox {
  base: Vector;
  extents: Vector;
}

/** What is measured of an object in one scan. */
export interface ThreatMeasures {
  /** In grams. A machine's report on a CT requires it. */
  mass?: number | undefined;
  /** In grams per cubic centimeter. A machine's report on a CT requires it. */
  density?: number | undefined;
  /** In cubic centimeters. */
  volume?: number | undefined;
  /** The effective atomic number. */
  zEffective?: number | undefined;
  centerOfMass?: Vector | undefined;
  /** Where it is, in words. */
  location?: string | undefined;
}

/** The verdict of a report, and how it came about. */
export interface Verdict {
  decision: "ALARM" | "CLEAR" | "UNKNOWN";
  /** Who decided. By default "MACHINE". */
  type?: (typeof TYPES)[number] | undefined;
  /** The algorithm's maker, its version, and any parameters. A machine's report requires it. */
  algorithm?: readonly [manufacturer: string, version: string, ...parameters: string[]] | undefined;
  /** In milliseconds. */
  processingTime: number;
  /** Why the inspection was not finished, such as "TIMEOUT" or "OVERSIZE_BAG". */
  abortReasons?: readonly string[] | undefined;
}

/** The attributes of an item of ATD Assessment Sequence. */
export const ASSESSMENT: Fields<Assessment> = {
  category: ["ThreatCategory", CATEGORIES],
  description: "ThreatCategoryDescription",
  flag: ["ATDAssessmentFlag", FLAGS],
  probability: "ATDAssessmentProbability",
  ability: ["ATDAbilityAssessment", ["NO_INTERFERENCE", "SHIELD"]],
};

/** The attributes of the item of Threat ROI Voxel Sequence. */
export const BOX: Fields<BoundingBox> = { base: "ThreatROIBase", extents: "ThreatROIExtents" };

/** The attributes of an item of PTO Representation Sequence. */
export const MEASURES: Fields<ThreatMeasures> = {
  mass: "Mass",
  density: "Density",
  volume: "VolumeOfPTO",
  zEffective: "ZEffective",
  centerOfMass: "CenterOfMass",
  location: "PTOLocationDescription",
};

/** The attributes of the Threat Detection Report Module. */
export const VERDICT: Fields<Verdict> = {
  decision: ["AlarmDecision", ["ALARM", "CLEAR", "UNKNOWN"]],
  type: ["TDRType", TYPES],
  algorithm: "ThreatDetectionAlgorithmAndVersion",
  processingTime: "TotalProcessingTime",
  abortReasons: "AbortReason",
};
