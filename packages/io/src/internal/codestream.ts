// The structure of compressed frames, for the toolkit's own packages. This is no API: any release may change it.
export { type Box, boxes } from "../codestream/boxes.ts";
export { exifOrientation } from "../codestream/exif.ts";
export {
  fewestJpegBits,
  isFrameMarker,
  isRestartMarker,
  type JpegComponent,
  type JpegFrameHeader,
  JpegMarker,
  jpegSegments,
  readJpegFrameHeader,
} from "../codestream/jpeg.ts";
export { Jpeg2000Marker, jpeg2000Segments } from "../codestream/jpeg2000.ts";
export { type Segment, uint16At, uint32At } from "../codestream/segment.ts";
export { type CodestreamKind, codestreamKind } from "../codestream/signature.ts";
