// Numbers as bytes, and as the text of DS and IS.
import { type VR, VRS } from "@x/dicom-dict";
import { tagAt, uint16, uint32 } from "../encoding/header.ts";

const DECIMAL = /^[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?$/;
const cell = /* @__PURE__ */ new Uint8Array(8);
const view = /* @__PURE__ */ new DataView(/* @__PURE__ */ (() => cell.buffer)());

/** The number of a binary VR at `at`. */
export function numberAt(bytes: Uint8Array, at: number, vr: VR, big: boolean): number | bigint {
  switch (vr) {
    case "US":
    case "OW":
      return uint16(bytes, at, big);
    case "SS":
      return (uint16(bytes, at, big) << 16) >> 16;
    case "UL":
    case "OL":
      return uint32(bytes, at, big);
    case "SL":
      return uint32(bytes, at, big) | 0;
    case "AT":
      return tagAt(bytes, at, big);
    case "OB":
    case "UN":
      return bytes[at];
    case "FL":
    case "OF":
      view.setUint32(0, uint32(bytes, at, big));
      return view.getFloat32(0);
  }
  for (let i = 0; i < 8; i++) cell[i] = bytes[at + i];
  if (vr === "SV") return view.getBigInt64(0, !big);
  return vr === "UV" || vr === "OV" ? view.getBigUint64(0, !big) : view.getFloat64(0, !big);
}

/** The little-endian bytes of numbers that fit their VR. */
export function numbersToBytes(values: ArrayLike<number | bigint>, vr: VR): Uint8Array {
  const { size } = VRS[vr];
  const bytes = new Uint8Array(values.length * size);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (vr === "FL" || vr === "OF") view.setFloat32(0, Number(value), true);
    else if (vr === "FD" || vr === "OD") view.setFloat64(0, Number(value), true);
    else if (size === 8) view.setBigUint64(0, BigInt(value), true);
    else if (vr === "AT") view.setUint32(0, (Number(value) << 16) | (Number(value) >>> 16), true);
    else view.setUint32(0, Number(value), true);
    for (let j = 0; j < size; j++) bytes[i * size + j] = cell[j];
  }
  return bytes;
}

/** Whether a binary VR can hold a number. Floats are rounded, but not to infinity. */
export function fitsVR(value: number | bigint, vr: VR): boolean {
  if (vr === "FD" || vr === "OD") return true;
  if (vr === "FL" || vr === "OF") return Number.isFinite(Math.fround(Number(value))) || !Number.isFinite(Number(value));
  if (typeof value === "number" && !Number.isSafeInteger(value)) return false;
  const range = 2 ** (8 * VRS[vr].size);
  return vr[0] === "S" ? value >= -range / 2 && value < range / 2 : value >= 0 && value < range;
}

/** The number in a DS or IS, with a decimal comma read as a point. It is NaN if the text is not a finite number. */
export function parseDecimal(text: string): number {
  if (!DECIMAL.test(text)) return Number.NaN;
  let value = Number(text);
  if (Number.isNaN(value)) value = Number(text.replace(",", "."));
  return Number.isFinite(value) ? value : Number.NaN;
}

/** Exact spellings that can be shorter than JavaScript's: 2.5e-7 is also 25e-8, and 0.25 is .25. */
function compactForms(value: number): string[] {
  const [mantissa, exponent] = value.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return [
    `${mantissa}e${Number(exponent)}`,
    String(value).replace(/^(-?)0\./, "$1."),
    `${whole}${fraction}e${Number(exponent) - fraction.length}`,
  ];
}

/** A finite number as a DS: exact if 16 characters allow it, otherwise the nearest that they do. */
export function formatDecimal(value: number): string {
  const exact = String(value);
  if (exact.length <= 16) return exact;
  const compact = compactForms(value).find(({ length }) => length <= 16);
  if (compact) return compact;
  for (let digits = 16; ; digits--) {
    const rounded = Number(value.toPrecision(digits));
    // Rounding the very largest numbers up gives Infinity.
    if (!Number.isFinite(rounded)) return `${value < 0 ? "-" : ""}1.79769313e308`;
    const text = [String(rounded), rounded.toExponential().replace("e+", "e")].find(({ length }) => length <= 16);
    if (text) return text;
  }
}
