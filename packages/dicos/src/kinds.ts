// The kinds of DICOS object, by SOP class.

import { type Dataset, DicomError, DicomFile, SOPClassUID } from "@x/dicom-core";
import { checkDataset } from "@x/dicom-core/internal/dataset";

/** The SOP class of each kind. */
export const SOP_CLASSES = /* @__PURE__ */ (() => ({
  CT: SOPClassUID.DICOSCTImageStorage,
  DXForPresentation: SOPClassUID.DICOSDigitalXRayImageStorageForPresentation,
  DXForProcessing: SOPClassUID.DICOSDigitalXRayImageStorageForProcessing,
  AIT2D: SOPClassUID.DICOS2DAITStorage,
  AIT3D: SOPClassUID.DICOS3DAITStorage,
  TDR: SOPClassUID.DICOSThreatDetectionReportStorage,
  QR: SOPClassUID.DICOSQuadrupoleResonanceStorage,
}))();

/** A kind of DICOS object. AIT is a body scan, TDR a threat detection report, and QR quadrupole resonance. */
export type DicosKind = keyof typeof SOP_CLASSES;

/** The kinds that have pixels. */
export type ScanKind = Exclude<DicosKind, "TDR" | "QR">;

/** Whether a kind is a stack of slices, described in functional groups. */
export const isVolume = (kind: DicosKind): boolean => kind === "CT" || kind === "AIT3D";

/** Whether a kind is a body scan. */
export const isAIT = (kind: DicosKind): boolean => kind === "AIT2D" || kind === "AIT3D";

/** What kind of DICOS object a data set is, by its SOP class, or `undefined` if it is none. */
export function dicosKind(dataset: Dataset): DicosKind | undefined {
  checkDataset(dataset);
  const meta = dataset instanceof DicomFile ? dataset.meta : undefined;
  const uid = dataset.element("SOPClassUID")?.text || meta?.element("MediaStorageSOPClassUID")?.text;
  return (Object.keys(SOP_CLASSES) as DicosKind[]).find((kind) => SOP_CLASSES[kind] === uid);
}

/** The kind of a data set that must be DICOS and, if any are listed, one of `wanted`. */
export function requireKind(dataset: Dataset, ...wanted: DicosKind[]): DicosKind {
  const kind = dicosKind(dataset);
  if (!kind) throw new DicomError("NOT_DICOS", "The SOP class is not one of DICOS. Test with dicosKind first.");
  if (wanted.length === 0 || wanted.includes(kind)) return kind;
  throw new DicomError("WRONG_KIND", `This is a DICOS ${kind}, but ${wanted.join(" or ")} is needed.`);
}
