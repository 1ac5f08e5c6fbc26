// The value representations of PS3.5 Table 6.2-1, with the length forms of PS3.5 7.1.2.

/** A value representation: the data type of an element. */
export type VR =
  | "AE"
  | "AS"
  | "AT"
  | "CS"
  | "DA"
  | "DS"
  | "DT"
  | "FD"
  | "FL"
  | "IS"
  | "LO"
  | "LT"
  | "OB"
  | "OD"
  | "OF"
  | "OL"
  | "OV"
  | "OW"
  | "PN"
  | "SH"
  | "SL"
  | "SQ"
  | "SS"
  | "ST"
  | "SV"
  | "TM"
  | "UC"
  | "UI"
  | "UL"
  | "UN"
  | "UR"
  | "US"
  | "UT"
  | "UV";

/** How the values of one VR are encoded. */
export interface VRInfo {
  /** The standard's name, such as "Person Name". */
  readonly name: string;
  /** How values are stored. DS and IS are text; AT is a number. */
  readonly kind: "text" | "number" | "binary" | "sequence";
  /** The byte that pads a value to an even length. */
  readonly padding: number;
  /** Whether the length takes 32 bits in explicit VR. */
  readonly longLength: boolean;
  /** Bytes in one number or word; 1 for text, OB, UN and SQ. An AT is 4 bytes, swapped as two words. */
  readonly size: number;
  /** The most characters in one text value (for PN, in one group), if there is a limit. */
  readonly maxLength: number | undefined;
  /** Whether an element can hold several values: numbers, or text separated by backslashes. */
  readonly multiValued: boolean;
  /** Whether the text is in the data set's Specific Character Set. */
  readonly usesCharset: boolean;
}

function binary(name: string, size: number): VRInfo {
  return {
    name,
    kind: "binary",
    padding: 0,
    longLength: true,
    size,
    maxLength: undefined,
    multiValued: false,
    usesCharset: false,
  };
}

function number(name: string, size: number, longLength = false): VRInfo {
  return { ...binary(name, size), kind: "number", longLength, multiValued: true };
}

function text(name: string, traits: Partial<VRInfo>): VRInfo {
  return { ...number(name, 1), kind: "text", padding: 0x20, ...traits };
}

function describeVRs(): Record<VR, VRInfo> {
  return {
    AE: text("Application Entity", { maxLength: 16 }),
    AS: text("Age String", { maxLength: 4 }),
    AT: number("Attribute Tag", 4),
    CS: text("Code String", { maxLength: 16 }),
    DA: text("Date", { maxLength: 8 }),
    DS: text("Decimal String", { maxLength: 16 }),
    DT: text("Date Time", { maxLength: 26 }),
    FD: number("Floating Point Double", 8),
    FL: number("Floating Point Single", 4),
    IS: text("Integer String", { maxLength: 12 }),
    LO: text("Long String", { maxLength: 64, usesCharset: true }),
    LT: text("Long Text", { maxLength: 10240, multiValued: false, usesCharset: true }),
    OB: binary("Other Byte", 1),
    OD: binary("Other Double", 8),
    OF: binary("Other Float", 4),
    OL: binary("Other Long", 4),
    OV: binary("Other 64-bit Very Long", 8),
    OW: binary("Other Word", 2),
    PN: text("Person Name", { maxLength: 64, usesCharset: true }),
    SH: text("Short String", { maxLength: 16, usesCharset: true }),
    SL: number("Signed Long", 4),
    SQ: { ...binary("Sequence of Items", 1), kind: "sequence" },
    SS: number("Signed Short", 2),
    ST: text("Short Text", { maxLength: 1024, multiValued: false, usesCharset: true }),
    SV: number("Signed 64-bit Very Long", 8, true),
    TM: text("Time", { maxLength: 14 }),
    UC: text("Unlimited Characters", { usesCharset: true, longLength: true }),
    UI: text("Unique Identifier", { maxLength: 64, padding: 0 }),
    UL: number("Unsigned Long", 4),
    UN: binary("Unknown", 1),
    UR: text("Universal Resource Identifier", { multiValued: false, longLength: true }),
    US: number("Unsigned Short", 2),
    UT: text("Unlimited Text", { multiValued: false, usesCharset: true, longLength: true }),
    UV: number("Unsigned 64-bit Very Long", 8, true),
  };
}

/** How each of the 34 VRs is encoded. */
export const VRS: Readonly<Record<VR, VRInfo>> = /* @__PURE__ */ describeVRs();

/** Whether `text` is a VR of the standard, in upper case. */
export function isVR(text: unknown): text is VR {
  return typeof text === "string" && Object.hasOwn(VRS, text);
}
