// Siemens' CSA headers hold what its MR images cannot be used without, beside UIDs, dates, the patient's weight and
// stale memory. So a header is never copied: a new one is written from the entries that are known to be numbers.
import { DicomError, type Element } from "@x/dicom-core";
import { type CSAElement, readCSA } from "@x/dicom-dict/csa";

const SAFE_NUMBERS = new Set(
  `B_matrix B_value BandwidthPerPixelPhaseEncode DiffusionGradientDirection EchoColumnPosition EchoLinePosition
  EchoPartitionPosition FlowVenc MosaicRefAcqTimes NumberOfImagesInMosaic PhaseEncodingDirectionPositive
  ProtocolSliceNumber RealDwellTime SliceMeasurementDuration SliceNormalVector SlicePosition_PCS TimeAfterStart
  ReadoutOS SliceArrayConcatenations SliceResolution`.split(/\s+/),
);

/** Entries of text, and the only forms in which they stay. */
const SAFE_TERMS: ReadonlyMap<string, RegExp> = new Map([
  ["AcquisitionMatrixText", /^\d{1,4}p?\*\d{1,4}[sI]{0,2}$/],
  ["DiffusionDirectionality", /^(?:NONE|DIRECTIONAL|ISOTROPIC|BMATRIX)$/],
]);

/** The lines of the scan protocol that stay: slice order and geometry, sampling, acceleration, diffusion and timing. */
const SAFE_SETTING =
  /^((?:sSliceArray|sKSpace|sPat|sSliceAcceleration|sDiffusion|sFastImaging|alT[EIR]|lRepetitions)(?:\[\d{1,4}\]|\.[a-z]{1,4}[A-Z]\w{0,40}){0,6})[ \t]*=[ \t]*(0x[\da-f]{1,4}|-?\d{1,7}(?:\.\d{1,20})?(?:e[+-]\d{1,3})?)[ \t\r]*$/;

/** Siemens' own number for each VR, which the header gives beside it. */
const SYNGO_TYPES: Readonly<Record<string, number>> = {
  DS: 3,
  FD: 4,
  FL: 5,
  IS: 6,
  SL: 7,
  SS: 8,
  UL: 9,
  US: 10,
  CS: 16,
  SH: 22,
  UN: 0,
};

interface Entry {
  name: string;
  vr: string;
  texts: string[];
}

/** Whether a tag is (0029,xx10) or (0029,xx20), which are the image's and the series' header in Siemens' block. */
export function isCSATag(tag: number): boolean {
  return (tag & 0xffff00ff) === 0x00290010 || (tag & 0xffff00ff) === 0x00290020;
}

/** Whether an element is a CSA header. */
export function isCSAHeader(creator: string, tag: number): boolean {
  return isCSATag(tag) && creator === "SIEMENS CSA HEADER";
}

/** The entries of a CSA header, or `undefined` if it is not one or is not in memory. */
export function entriesOf(element: Element): Map<string, CSAElement> | undefined {
  try {
    return element.loaded && element.vr !== "SQ" ? readCSA(element.bytes) : undefined;
  } catch (error) {
    if (error instanceof DicomError) return undefined;
    throw error;
  }
}

function safeProtocol(protocol: string): string[] {
  const settings = protocol.slice(Math.max(0, protocol.lastIndexOf("### ASCCONV BEGIN"))).split("\n");
  const lines = settings.flatMap((line) => SAFE_SETTING.exec(line)?.slice(1).join("\t = \t") ?? []);
  return lines.length > 0 ? [["### ASCCONV BEGIN ###", ...lines, "### ASCCONV END ###"].join("\n")] : [];
}

function safeEntry({ name, vr, values }: CSAElement): Entry | undefined {
  const texts = values.map(String);
  if (!Object.hasOwn(SYNGO_TYPES, vr)) return undefined;
  if (name === "MrPhoenixProtocol") return { name, vr, texts: safeProtocol(texts[0] ?? "") };
  const form = SAFE_TERMS.get(name);
  if (form) return texts.every((text) => form.test(text)) ? { name, vr, texts } : undefined;
  const isNumeric = values.every((value) => typeof value === "number");
  return SAFE_NUMBERS.has(name) && isNumeric ? { name, vr, texts } : undefined;
}

/** The layout is the one that `@x/dicom-dict/csa` describes and reads, in its "SV10" form. */
function headerOf(entries: readonly Entry[]): Uint8Array {
  const MARKER = 77;
  const parts: string[] = [];
  const numbers = (...values: number[]): void => {
    for (const value of values)
      parts.push(String.fromCharCode(...[0, 8, 16, 24].map((bits) => (value >> bits) & 0xff)));
  };
  parts.push("SV10\x04\x03\x02\x01");
  numbers(entries.length, MARKER);
  for (const { name, vr, texts } of entries) {
    // Siemens writes items in sixes, and some readers count on it.
    const items = Array.from({ length: 6 * Math.ceil(texts.length / 6) }, (_, index) => texts[index] ?? "");
    parts.push(name.padEnd(64, "\0"));
    numbers(texts.length);
    parts.push(vr.padEnd(4, "\0"));
    numbers(SYNGO_TYPES[vr], items.length, items.length > 0 ? MARKER : 205);
    for (const item of items) {
      const length = item === "" ? 0 : item.length + 1;
      numbers(length, length, MARKER, length);
      parts.push(item.padEnd(4 * Math.ceil(length / 4), "\0"));
    }
  }
  // Some readers look past the last item.
  numbers(0);
  return Uint8Array.from(parts.join(""), (character) => character.charCodeAt(0));
}

/** The safe lines of the scan protocol that the XA line has in (0021,xx19), if the element is that. */
export function safeXAProtocol(creator: string, element: Element): Uint8Array | undefined {
  const isProtocol = creator === "SIEMENS MR SDS 01" && (element.tag & 0xffff00ff) === 0x00210019;
  if (!isProtocol || !element.loaded) return undefined;
  const [text] = safeProtocol(new TextDecoder().decode(element.bytes));
  return text === undefined ? undefined : new TextEncoder().encode(text + "\n".repeat(2 - (text.length % 2)));
}

/** A new header with only the safe entries of an element's, or `undefined` if it has none. */
export function safeCSAHeader(element: Element): Uint8Array | undefined {
  const entries = [...(entriesOf(element)?.values() ?? [])].flatMap((entry) => safeEntry(entry) ?? []);
  return entries.length > 0 ? headerOf(entries) : undefined;
}
