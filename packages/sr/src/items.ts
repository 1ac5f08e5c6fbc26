// The content tree of a structured report (PS3.3 C.17.3 and C.18), as plain objects for reading and building alike.
import type { Dataset } from "@x/dicom-core";
import type { Code } from "./code.ts";

/** The relationship types of PS3.3 Table C.17.3-8. */
export const RELATIONSHIPS = [
  "CONTAINS",
  "HAS OBS CONTEXT",
  "HAS ACQ CONTEXT",
  "HAS CONCEPT MOD",
  "HAS PROPERTIES",
  "INFERRED FROM",
  "SELECTED FROM",
] as const;

/** How an item stands to its parent. */
export type Relationship = (typeof RELATIONSHIPS)[number];

/** A reference to a SOP instance. */
export interface InstanceReference {
  sopClassUID: string;
  sopInstanceUID: string;
  /** The other elements of its item, such as an icon. */
  attributes?: Dataset | undefined;
}

/** A reference to an image, or to some of its frames or segments. */
export interface ImageReference extends InstanceReference {
  /** Frame numbers, which count from 1. */
  frameNumbers?: number[] | undefined;
  segmentNumbers?: number[] | undefined;
  presentationState?: InstanceReference | undefined;
  realWorldValueMap?: InstanceReference | undefined;
}

/** A reference to a waveform, or to some of its channels. */
export interface WaveformReference extends InstanceReference {
  channels?: [multiplexGroup: number, channel: number][] | undefined;
}

/** A shape in an image, in pixels. (0, 0) is the top left corner of the top left pixel. */
export interface Coordinates {
  graphicType: "POINT" | "MULTIPOINT" | "POLYLINE" | "CIRCLE" | "ELLIPSE";
  points: [column: number, row: number][];
  /** In a tiled image, whether the points count from the frame or from the whole pixel matrix. */
  pixelOrigin?: "FRAME" | "VOLUME" | undefined;
}

/** A shape in a frame of reference, in millimeters. */
export interface Coordinates3D {
  graphicType: "POINT" | "MULTIPOINT" | "POLYLINE" | "POLYGON" | "ELLIPSE" | "ELLIPSOID";
  points: [x: number, y: number, z: number][];
  frameOfReferenceUID: string;
}

/** Moments or spans of time, given in exactly one of three ways. */
export interface TemporalCoordinates {
  rangeType: "POINT" | "MULTIPOINT" | "SEGMENT" | "MULTISEGMENT" | "BEGIN" | "END";
  /** Sample numbers, which count from 1. */
  samplePositions?: number[] | undefined;
  /** Seconds from the start of the data. */
  timeOffsets?: number[] | undefined;
  dateTimes?: string[] | undefined;
}

/** What every item has. */
export interface BaseItem<T extends string> {
  type: T;
  /** The root has none. In a tree to be built, the default is "CONTAINS". */
  relationship?: Relationship | undefined;
  /** The concept name. */
  name?: Code | undefined;
  children?: ContentItem[] | undefined;
  observationDateTime?: string | undefined;
  observationUID?: string | undefined;
  /** The elements of the item that no other property holds, private ones for example. They are written back. */
  attributes?: Dataset | undefined;
}

/** An item with one value, of the type `V`. */
export interface ValueItem<T extends string, V> extends BaseItem<T> {
  value: V;
}

/** A heading, whose content is its children. */
export interface ContainerItem extends BaseItem<"CONTAINER"> {
  /** Whether the children read as one run of text. */
  continuous?: boolean | undefined;
  /** The template that it follows: `{ id: "1500", resource: "DCMR" }`. */
  template?: { id: string; resource: string; resourceUID?: string | undefined } | undefined;
}

/** A number and its unit. */
export interface NumItem extends BaseItem<"NUM"> {
  /** Absent if nothing was measured, and then `qualifier` may say why. */
  value?: number | undefined;
  unit?: Code | undefined;
  qualifier?: Code | undefined;
  rational?: [numerator: number, denominator: number] | undefined;
}

/** A relationship by reference. */
export interface ReferenceItem extends BaseItem<"REFERENCE"> {
  /** The very object that stands elsewhere in the tree, so that the link survives edits. */
  target: ContentItem;
}

/** An item of a value type that has no model here, such as TABLE. Its value is in `attributes`. */
export interface UnknownItem extends BaseItem<"UNKNOWN"> {
  valueType: string;
}

/** An item whose value cannot be read. What it holds is in `attributes`. */
export interface InvalidItem extends BaseItem<"INVALID"> {
  valueType?: string | undefined;
  problem: string;
}

/** One node of a content tree. Test `type` to narrow it. Dates, times and names are DICOM text. */
export type ContentItem =
  | ContainerItem
  | ValueItem<"TEXT", string>
  | ValueItem<"CODE", Code>
  | NumItem
  | ValueItem<"DATE", string>
  | ValueItem<"TIME", string>
  | ValueItem<"DATETIME", string>
  | ValueItem<"UIDREF", string>
  | ValueItem<"PNAME", string>
  | ValueItem<"COMPOSITE", InstanceReference>
  | ValueItem<"IMAGE", ImageReference>
  | ValueItem<"WAVEFORM", WaveformReference>
  | ValueItem<"SCOORD", Coordinates>
  | ValueItem<"SCOORD3D", Coordinates3D>
  | ValueItem<"TCOORD", TemporalCoordinates>
  | ReferenceItem
  | UnknownItem
  | InvalidItem;

/** The items of one type: `ItemOf<"NUM">`. */
export type ItemOf<T extends ContentItem["type"]> = Extract<ContentItem, { type: T }>;

/** The element that holds the value, for the types whose value is text. */
export const TEXT_KEYWORDS = {
  TEXT: "TextValue",
  DATE: "Date",
  TIME: "Time",
  DATETIME: "DateTime",
  UIDREF: "UID",
  PNAME: "PersonName",
} as const;

/** Whether items of a type must have a concept name (PS3.3 Table C.17-5). So must the root of a document. */
export function needsName(type: string): boolean {
  return type === "NUM" || type === "CODE" || Object.hasOwn(TEXT_KEYWORDS, type);
}
