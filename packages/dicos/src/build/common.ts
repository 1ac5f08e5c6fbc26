// What every new DICOS object has of its own: identity, series, times and device.
import { type Attributes, generateUID } from "@x/dicom-core";
import { DicomDateTime } from "@x/dicom-dcmtime";
import { writeFields } from "../fields.ts";
import { type DicosKind, SOP_CLASSES } from "../kinds.ts";
import { DEVICE, type Device } from "../modules.ts";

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

/** The SOP Common and General Series Modules. */
export function instanceAttributes(kind: DicosKind, modality: string, { day, time }: Moment): Attributes {
  return {
    SOPClassUID: SOP_CLASSES[kind],
    SOPInstanceUID: generateUID(),
    // V03 requires attributes that DICOM's dictionary does not have.
    DICOSVersion: "V02A",
    InstanceCreationDate: day,
    InstanceCreationTime: time,
    InstanceNumber: 1,
    ContentDate: day,
    ContentTime: time,
    Modality: modality,
    SeriesInstanceUID: generateUID(),
    SeriesDate: day,
    SeriesTime: time,
    AcquisitionStatus: "SUCCESSFUL",
  };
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
