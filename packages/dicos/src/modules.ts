// What every DICOS object says of the thing inspected, its owner and journey, the scan and the device. DICOS reuses
// DICOM's patient attributes for the thing, and its study attributes for the scan.
import type { Attributes, Dataset } from "@x/dicom-core";
import { type Fields, type Found, numbers, readFields, writeFields } from "./fields.ts";

const OBJECT_TYPES = ["BAGGAGE", "CARGO", "PERSON", "ANIMAL", "BIO_SAMPLE", "OTHER"] as const;
const ID_TYPES = ["TEXT", "RFID", "BARCODE", "MRP"] as const;
const OWNER_TYPES = ["PERSON", "BUSINESS", "ENTITY", "OTHER", "UNKNOWN"] as const;
const TRANSPORTS = ["PERSONAL", "COMMERCIAL", "GOVERNMENT", "MEDICAL", "HAZMAT", "WEAPONS"] as const;
const STATUSES = ["SUCCESSFUL", "JAM", "OVERSIZE", "SLIP", "INCOMPLETE", "CUT", "MERGED", "STITCHED"] as const;

/** The bag, parcel or person that is scanned. */
export interface ObjectOfInspection {
  /** Such as the number on a bag's tag. */
  id: string;
  /** Who assigned the ID. */
  issuer: string;
  /** By default "TEXT". */
  idType?: (typeof ID_TYPES)[number] | undefined;
  /** By default "PERSON" for a body scan, and otherwise "BAGGAGE". */
  type?: (typeof OBJECT_TYPES)[number] | undefined;
  description?: string | undefined;
  /** For a person, by default "U", which is unknown. */
  gender?: "M" | "F" | "O" | "U" | undefined;
  /** In grams. */
  mass?: number | undefined;
  /** In meters. */
  size?: readonly [height: number, length: number, width: number] | undefined;
}

/** A person or a firm, with a document's number and its issuer, each of at most 16 characters. */
export interface Identity {
  id: string;
  issuer: string;
  name: string;
}

/** Whom the object belongs to. */
export interface Owner extends Identity {
  /** By default "PERSON". */
  type?: (typeof OWNER_TYPES)[number] | undefined;
  /** The transport classification. By default "PERSONAL". */
  transport?: (typeof TRANSPORTS)[number] | undefined;
}

/** One leg of a journey. Times are DICOM date-times. */
export interface RouteSegment {
  id?: string | undefined;
  /** The IATA flight designator. */
  route?: string | undefined;
  /** The carrier's ICAO designator. */
  carrier?: string | undefined;
  boardingPass?: string | undefined;
  /** With it, `international` is required. */
  from?: string | undefined;
  to?: string | undefined;
  /** Whose codes `from` and `to` are. By default "IATA". */
  locationType?: "IATA" | "ICAO" | undefined;
  international?: boolean | undefined;
  departure?: string | undefined;
  arrival?: string | undefined;
}

/** The object's journey. */
export interface Itinerary {
  id?: string | undefined;
  idType?: "CARRIER" | "AGENT" | undefined;
  issuer?: string | undefined;
  segments?: readonly RouteSegment[] | undefined;
}

/** One pass of an object through a scanner. All the files that come of it have the same `uid`. */
export interface Scan {
  /** Up to 16 characters. By default the date and time. */
  id?: string | undefined;
  /** By default a new UID. */
  uid?: string | undefined;
  /** By default "OPERATIONAL". */
  type?: string | undefined;
  /** By default "SUCCESSFUL". */
  status?: (typeof STATUSES)[number] | undefined;
}

/** The scanner, or the workstation that made a report. */
export interface Device {
  /** The machine's ID, of up to 16 characters. */
  id: string;
  manufacturer: string;
  model: string;
  serialNumber: string;
  softwareVersions: readonly string[];
  /** Such as an airport's code. */
  location: string;
  address: string;
  /** When it was last calibrated. */
  calibrated: Date;
}

/** Which energy an image of a multi-energy scan shows. The numbers are in the scanner's own units. */
export interface Energy {
  /** Tells this series from the scan's other energies. */
  series?: number | undefined;
  description?: string | undefined;
  /** The bin of the detector's energy histogram that the image was made from. */
  bin?: number | undefined;
  /** The lowest and the highest energy of the bins, and the width of one. */
  lower?: number | undefined;
  higher?: number | undefined;
  resolution?: number | undefined;
}

/** The attributes of an energy. */
export const ENERGY: Fields<Energy> = {
  series: "SeriesEnergy",
  description: "SeriesEnergyDescription",
  bin: "DetectorBinNumber",
  lower: "LowerEnergy",
  higher: "HigherEnergy",
  resolution: "EnergyResolution",
};

/** The attributes of an object of inspection. */
export const OBJECT: Fields<ObjectOfInspection> = {
  id: "PatientID",
  issuer: "IssuerOfPatientID",
  idType: ["TypeOfPatientID", ID_TYPES],
  type: ["OOIType", OBJECT_TYPES],
  description: "OOITypeDescriptor",
  gender: ["PatientSex", ["M", "F", "O", "U"]],
  mass: "PatientWeight",
  size: "OOISize",
};

/** The attributes of a scan. */
export const SCAN: Fields<Scan> = {
  id: "StudyID",
  uid: "StudyInstanceUID",
  type: "ScanType",
  status: ["AcquisitionStatus", STATUSES],
};

/** The attributes of a device, but for the date and time of its calibration. */
export const DEVICE: Fields<Omit<Device, "calibrated">> = {
  id: "StationName",
  manufacturer: "Manufacturer",
  model: "ManufacturerModelName",
  serialNumber: "DeviceSerialNumber",
  softwareVersions: "SoftwareVersions",
  location: "InstitutionName",
  address: "InstitutionAddress",
};

/** The attributes of an identity, in an item of Person Identification Code Sequence. */
export const IDENTITY: Fields<Identity> = { id: "CodeValue", issuer: "CodingSchemeDesignator", name: "CodeMeaning" };

const OWNER: Fields<Omit<Owner, keyof Identity>> = {
  type: ["OOIOwnerType", OWNER_TYPES],
  transport: ["TransportClassification", TRANSPORTS],
};

const ITINERARY: Fields<Omit<Itinerary, "segments">> = {
  id: "ItineraryID",
  idType: ["ItineraryIDType", ["CARRIER", "AGENT"]],
  issuer: "ItineraryIDAssigningAuthority",
};

const SEGMENT: Fields<Omit<RouteSegment, "international">> = {
  id: "RouteSegmentID",
  route: "RouteID",
  carrier: "CarrierID",
  boardingPass: "BoardingPassID",
  from: "RouteSegmentStartLocationID",
  to: "RouteSegmentEndLocationID",
  locationType: ["RouteSegmentLocationIDType", ["IATA", "ICAO"]],
  departure: "RouteSegmentStartTime",
  arrival: "RouteSegmentEndTime",
};

/** The Object of Inspection Module. */
export function writeObject(object: ObjectOfInspection | undefined, usualType: "BAGGAGE" | "PERSON"): Attributes {
  numbers("object.size", object?.size, 3);
  return {
    TypeOfPatientID: "TEXT",
    OOIType: usualType,
    PatientSex: (object?.type ?? usualType) === "PERSON" ? "U" : undefined,
    AlgorithmRoutingCodeSequence: null,
    ...writeFields("object", OBJECT, object),
  };
}

/** The OOI Owner Module. */
export function writeOwner(owner: Owner | undefined): Attributes {
  if (!owner) return {};
  const item: Attributes = {
    OOIOwnerType: "PERSON",
    TransportClassification: "PERSONAL",
    PatientIdentityRemoved: "NO",
    PersonIdentificationCodeSequence: [writeFields("owner", IDENTITY, owner, OWNER)],
    ...writeFields("owner", OWNER, owner, IDENTITY),
  };
  return { OOIOwnerSequence: [item] };
}

/** The identity in an item that has the Person Identification Macro. */
export function readIdentity(item: Dataset): Found<Identity> {
  return readFields(IDENTITY, item.get("PersonIdentificationCodeSequence")?.[0]);
}

/** The owner, if one is named. */
export function readOwner(dataset: Dataset): Found<Owner> | undefined {
  const item = dataset.get("OOIOwnerSequence")?.[0];
  return item && { ...readIdentity(item), ...readFields(OWNER, item) };
}

/** The Itinerary Module. */
export function writeItinerary(itinerary: Itinerary | undefined): Attributes {
  const own = writeFields("itinerary", ITINERARY, itinerary, { segments: "list" });
  const segments = itinerary?.segments?.map((segment, i) => ({
    RouteIDAssigningAuthority: segment.route && "IATA",
    CarrierIDAssigningAuthority: segment.carrier && "ICAO",
    RouteSegmentLocationIDType: (segment.from || segment.to) && "IATA",
    InternationalRouteSegment: segment.international === undefined ? undefined : segment.international ? "YES" : "NO",
    ...writeFields(`itinerary.segments[${i}]`, SEGMENT, segment, { international: "flag" }),
  }));
  return { ...own, RouteSegmentSequence: segments };
}

/** The itinerary, if there is one. */
export function readItinerary(dataset: Dataset): Found<Itinerary> | undefined {
  const segments = dataset.get("RouteSegmentSequence")?.map((item) => {
    const flag = item.get("InternationalRouteSegment");
    const isStated = flag === "YES" || flag === "NO";
    return { ...readFields(SEGMENT, item), ...(isStated && { international: flag === "YES" }) };
  });
  const itinerary = { ...readFields(ITINERARY, dataset), ...(segments && { segments }) };
  return Object.keys(itinerary).length > 0 ? itinerary : undefined;
}
