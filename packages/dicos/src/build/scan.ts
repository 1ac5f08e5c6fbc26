// One builder for every kind of scan.

import { DicomFile, frameCount, generateUID } from "@x/dicom-core";
import { checkObject, checkOptions } from "@x/dicom-io/internal/errors";
import { setPixelData, transcode } from "@x/dicom-pixel";
import { invalidArgument, oneOf, writeFields } from "../fields.ts";
import { isAIT, isVolume } from "../kinds.ts";
import { SCAN, writeItinerary, writeObject, writeOwner } from "../modules.ts";
import { requireAttributes } from "../required.ts";
import { deviceAttributes, instanceAttributes, momentOf } from "./common.ts";
import { MODALITIES } from "./modalities.ts";
import { AIT_TYPES, CONTENTS, SCAN_OPTIONS, type ScanOptions } from "./options.ts";

/** The two images of a dual-energy scan, and what they share. */
export interface DualEnergyScanOptions extends Omit<ScanOptions, "kind" | "data" | "content" | "kvp" | "aitType"> {
  kind: "CT" | "DXForPresentation" | "DXForProcessing";
  low: Pick<ScanOptions, "data" | "kvp" | "rescale">;
  high: Pick<ScanOptions, "data" | "kvp" | "rescale">;
}

/** A scan, ready for `write`. If required attributes are missing, the error names them all. */
export async function buildScan(options: ScanOptions): Promise<DicomFile> {
  checkOptions(options, SCAN_OPTIONS);
  const kind = oneOf("kind", options?.kind ?? "", Object.keys(MODALITIES));
  const modality = MODALITIES[kind];
  for (const option of new Set(Object.values(MODALITIES).flatMap(({ takes }) => takes))) {
    if (options[option] !== undefined && !modality.takes.includes(option))
      throw invalidArgument(`${kind} takes no ${option}.`);
  }
  if (options.rescale !== undefined)
    checkObject("rescale", options.rescale, { slope: "value", intercept: "value", type: "value" });
  oneOf("content", options.content, CONTENTS);
  const { data, rows, columns, bitsStored, photometric = "MONOCHROME2", transferSyntax } = options;
  const zone = String(options.attributes?.TimezoneOffsetFromUTC ?? "+0000");
  const now = momentOf(options.date ?? new Date(), zone);
  const file = DicomFile.from({
    ...instanceAttributes(kind, modality.code, now),
    ...deviceAttributes(options.device, zone),
    ...writeObject(options.object, isAIT(kind) ? "PERSON" : "BAGGAGE"),
    ...writeOwner(options.owner),
    ...writeItinerary(options.itinerary),
    StudyInstanceUID: generateUID(),
    StudyID: now.dateTime.slice(0, 14),
    StudyDate: now.day,
    StudyTime: now.time,
    ScanType: "OPERATIONAL",
    ...writeFields("scan", SCAN, options.scan),
    TimezoneOffsetFromUTC: zone,
    AcquisitionDateTime: isVolume(kind) ? now.dateTime : undefined,
    AcquisitionContextSequence: null,
    AITDeviceType: oneOf("aitType", options.aitType, AIT_TYPES),
    BurnedInAnnotation: "NO",
    LossyImageCompression: "00",
  });
  setPixelData(file, {
    data,
    rows,
    columns,
    samplesPerPixel: 1,
    photometric,
    ...(bitsStored !== undefined && { bitsStored }),
  });
  file.merge(modality.attributes({ ...options, frames: frameCount(file), photometric }));
  file.merge(options.attributes ?? {});
  requireAttributes(file);
  return transferSyntax === undefined ? file : transcode(file, transferSyntax, options.compression);
}

/** The two files of a dual-energy scan. DICOS keeps each energy in a series of its own, in one scan and frame of reference. */
export async function buildDualEnergyScan(
  options: DualEnergyScanOptions,
): Promise<{ low: DicomFile; high: DicomFile }> {
  checkOptions(options);
  if (!options?.low || !options.high)
    throw invalidArgument("A dual-energy scan needs low and high, each with its data.");
  const { low: lowImage, high: highImage, ...common } = options;
  const { attributes, scan = {} } = common;
  // These are spread below, which would hide a promise.
  for (const [name, value] of Object.entries({ low: lowImage, high: highImage, scan, attributes: attributes ?? {} }))
    checkObject(name, value);
  if (attributes?.SOPInstanceUID || attributes?.SeriesInstanceUID) {
    throw invalidArgument("The two files cannot share a SOPInstanceUID or a SeriesInstanceUID. Set those on each.");
  }
  if ((options.low.kvp ?? -Infinity) > (options.high.kvp ?? Infinity))
    throw invalidArgument("low.kvp is above high.kvp.");
  const shared = {
    ...common,
    date: options.date ?? new Date(),
    scan: { ...scan, uid: scan.uid ?? generateUID() },
    attributes: { ...attributes, FrameOfReferenceUID: attributes?.FrameOfReferenceUID ?? generateUID() },
  };
  const low = await buildScan({ ...shared, ...lowImage, content: "LOW ENERGY" });
  const high = await buildScan({ ...shared, ...highImage, content: "HIGH ENERGY" });
  if (frameCount(low) !== frameCount(high)) throw invalidArgument("low and high must have the same number of frames.");
  return { low, high };
}
