// DICOS, which is DICOM for baggage and body scanners: recognize, summarize and build scans and threat detection
// reports. To read or write the bytes, use @x/dicom-core and @x/dicom-writer; to show a scan, use @x/dicom-pixel.

export type { ScanOptions } from "./build/options.ts";
export { buildDualEnergyScan, buildScan, type DualEnergyScanOptions } from "./build/scan.ts";
export {
  buildThreatReport,
  type RepresentationInput,
  type ThreatInput,
  type ThreatReportOptions,
} from "./build/threat-report.ts";
export type { Found } from "./fields.ts";
export { type DicosKind, dicosKind, type ScanKind } from "./kinds.ts";
export type { Device, Energy, Identity, Itinerary, ObjectOfInspection, Owner, RouteSegment, Scan } from "./modules.ts";
export type { Rescale } from "./read/geometry.ts";
export { type DicosSummary, type ImageSummary, summarizeDicos } from "./read/summary.ts";
export { type ReadThreatMaskOptions, readThreatMask, type ThreatMask } from "./read/threat-mask.ts";
export { readThreatReport, type ScanReference, type Threat, type ThreatReport } from "./read/threat-report.ts";
export { type ReadVolumeOptions, readVolume, type Volume } from "./read/volume.ts";
export type { Assessment, BoundingBox, ThreatMeasures, Vector, Verdict } from "./threats.ts";
export { missingAttributes, validateDicos } from "./validate.ts";
