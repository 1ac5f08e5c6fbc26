// 8-bit DCT JPEG through jpeg-js, which loads on first use.
import { corrupt } from "../errors.ts";
import { withAdobeMarker } from "./decoder.ts";
import { EntropyData } from "./entropy.ts";
import type { JpegStream } from "./markers.ts";
import { countMcus } from "./sequential.ts";

/** The stream's samples, with no color conversion. */
export async function decodeWithJpegJs(stream: JpegStream): Promise<Uint8Array> {
  const bytes = withAdobeMarker(stream, false);
  // jpeg-js leaves the rest of the image blank when whole restart intervals or scans are missing.
  if (stream.process === "sequential") checkComplete(stream);
  const { decode } = (await import("jpeg-js")).default;
  const { data } = decode(bytes, {
    useTArray: true,
    formatAsRGBA: false,
    colorTransform: false,
    tolerantDecoding: false,
    // The size has been checked against the caller's own limit.
    maxResolutionInMP: Number.POSITIVE_INFINITY,
    maxMemoryUsageInMB: Number.POSITIVE_INFINITY,
  });
  if (stream.components.length === 3) return data;
  const gray = new Uint8Array(data.length / 3);
  for (let i = 0; i < gray.length; i++) gray[i] = data[i * 3];
  return gray;
}

function checkComplete(stream: JpegStream): void {
  for (const _ of stream.scans()) {
    const [across, down] = countMcus(stream);
    const wanted = stream.restartInterval > 0 ? Math.ceil((across * down) / stream.restartInterval) : 1;
    if (new EntropyData(stream, 0).intervals < wanted) throw corrupt("The JPEG data ends before the image does.");
  }
}
