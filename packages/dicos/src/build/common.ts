// What every new DICOS object has of its own: identity, series, times and device.
import type { Attributes, Dataset, DicomFile } from "@x/dicom-core";
import { DicomDateTime } from "@x/dicom-dcmtime";
import { startInstance } from "@x/dicom-iod";
import { writeFields } from "../fields.ts";
import { type DicosKind, SOP_CLASSES } from "../kinds.ts";
import { DEVICE, type Device } from "../modules.ts";
import { termFor } from "../terms.ts";

/** An instant as DT, DA and TM. */
export interface Moment {
  dateTime: string;
  day: string;
  time: string;
}

/** An instant in a zone, given as "+0100". With none, it is in the machine's. */
export function momentOf(date: Date, zone: string | undefined): Moment {
  const dateTime = String(DicomDateTime.fromDate(date, { offset: zone || -date?.getTimezoneOffset?.() }));
  return { dateTime, day: dateTime.slice(0, 8), time: dateTime.slice(8, -5) };
}

/** What a new object is, and when it was made. */
interface Start {
  kind: DicosKind;
  modality: string;
  now: Moment;
  /** The scan whose object and scan attributes it shares. */
  studyFrom?: Dataset;
  attributes: Attributes | undefined;
}

/** The version that a new object declares. V03 requires attributes that the builders do not write. */
export function versionOf(attributes: Attributes | undefined): string {
  return String(attributes?.DICOSVersion ?? "V02A");
}

/** A new object with the SOP Common and General Series Modules. */
export function startObject({ kind, modality, now: { day, time }, studyFrom, attributes }: Start): DicomFile {
  const version = versionOf(attributes);
  // DICOS has none of DICOM's type 2 attributes, and its times keep their milliseconds.
  return startInstance(SOP_CLASSES[kind], { studyFrom, attributes, type2: [] }).merge({
    DICOSVersion: version,
    InstanceCreationDate: day,
    InstanceCreationTime: time,
    ContentDate: day,
    ContentTime: time,
    Modality: termFor(modality, version),
    SeriesDate: day,
    SeriesTime: time,
    AcquisitionStatus: "SUCCESSFUL",
  });
}

/** The General Equipment Module. */
export function deviceAttributes(device: Device | undefined, zone: string | undefined): Attributes {
  const calibrated = device?.calibrated && momentOf(device.calibrated, zone);
  return {
    ...writeFields("device", DEVICE, device, { calibrated: "value" }),
    DateOfLastCalibration: calibrated?.day,
    TimeOfLastCalibration: calibrated?.time,
  };
}
