// Settles whether the three components of a lossy JPEG stream are RGB or YCbCr.
import { colorWarning } from "../color.ts";
import type { DecodeInfo, FrameWarning } from "../types.ts";
import { adobeSegment, START_OF_IMAGE } from "./segments.ts";
import type { JpegStream } from "./stream.ts";

/** It means nothing to a decoder. */
const APP13 = 0xed;

const nameOf = (ybr: boolean): string => (ybr ? "YBR" : "RGB");

/** What the stream shows of its color space, strongest evidence first. */
function evidenceIn({ components, adobeTransform, jfif }: JpegStream): { source: string; ybr: boolean }[] {
  const ids = String.fromCharCode(...components.map(({ id }) => id)).toUpperCase();
  const evidence = [];
  if (ids === "RGB") evidence.push({ source: "component ids", ybr: false });
  if (adobeTransform !== undefined) evidence.push({ source: "Adobe marker", ybr: adobeTransform !== 0 });
  if (jfif) evidence.push({ source: "JFIF marker", ybr: true });
  return evidence;
}

/** Whether the components are YCbCr. Where the evidence conflicts and the caller has not decided, it adds a warning. */
export function holdsYbr(stream: JpegStream, { color, photometric }: DecodeInfo, warnings: FrameWarning[]): boolean {
  if (color) return color === "ybr";
  const declared = photometric.startsWith("YBR");
  const [strongest, ...others] = evidenceIn(stream);
  const ybr = strongest?.ybr ?? declared;
  const contrary = others.find((other) => other.ybr !== ybr);
  const [first] = stream.components;
  const isSubsampled = stream.components.some(({ h, v }) => h !== first.h || v !== first.v);
  if (ybr !== declared) {
    const problem = `The JPEG stream is marked as ${nameOf(ybr)}, though the data set says ${photometric}. The stream was followed.`;
    warnings.push(colorWarning("PHOTOMETRIC_MISMATCH", problem));
  } else if (contrary) {
    const problem = `The JPEG stream is ${nameOf(ybr)} by its ${strongest.source}, but ${nameOf(!ybr)} by its ${contrary.source}. It was read as ${nameOf(ybr)}.`;
    warnings.push(colorWarning("DOUBTFUL_COLOR", problem));
  } else if (!ybr && isSubsampled) {
    warnings.push(colorWarning("DOUBTFUL_COLOR", "The JPEG stream is declared RGB, but is subsampled as YBR is."));
  }
  return ybr;
}

/** A copy of a color stream whose only marker of color is an Adobe marker, which asks for conversion to RGB or not. */
export function withAdobeMarker(stream: JpegStream, toRgb: boolean): Uint8Array {
  if (stream.components.length !== 3) return stream.bytes;
  const head = [...START_OF_IMAGE, ...adobeSegment(toRgb)];
  const added = head.length - START_OF_IMAGE.length;
  const bytes = new Uint8Array(stream.bytes.length + added);
  bytes.set(stream.bytes, added);
  bytes.set(head);
  for (const offset of stream.colorSegments) bytes[added + offset + 1] = APP13;
  return bytes;
}
