// What Table E.1-1 leaves to the implementer: attributes that it omits, and those that an IOD cannot do without.
import type { Keyword, VR } from "@x/dicom-core";
import type { ActionCode } from "./generated/profile.ts";
import type { ByPlace } from "./rule.ts";

/** An action and the options that lift it, as in the generated table. */
export type Listing = readonly [action: ActionCode, options: string];

const GOES: Listing = ["X", ""];
const NAMES_A_DEVICE: Listing = ["X", "d"];

/** Attributes that the table omits, though they hold, or belong with, what it removes elsewhere. */
const OMITTED: { readonly [K in Keyword]?: Listing } = {
  IssuerOfAccessionNumberSequence: GOES,
  IssuerOfPatientIDQualifiersSequence: GOES,
  PatientBirthDateInAlternativeCalendar: GOES,
  PatientDeathDateInAlternativeCalendar: GOES,
  PatientAlternativeCalendar: GOES,
  ResponsiblePersonRole: GOES,
  EthnicGroupCodeSequence: ["X", "p"],
  PatientSizeCodeSequence: ["X", "p"],
  RequestingPhysicianIdentificationSequence: GOES,
  PatientClinicalTrialParticipationSequence: GOES,
  DocumentingObserverIdentifierCodeSequenceTrial: GOES,
  ReferencedAccessionSequenceTrial: GOES,
  CommentsOnTheScheduledProcedureStep: ["X", "c"],
  PlacerOrderNumberProcedure: GOES,
  FillerOrderNumberProcedure: GOES,
  PlacerOrderNumberImagingServiceRequestRetired: GOES,
  FillerOrderNumberImagingServiceRequestRetired: GOES,
  BreedRegistrationNumber: ["D", ""],
  ComponentWelderIDs: GOES,
  ContactDisplayName: GOES,
  HangingProtocolCreator: ["D", ""],
  SOPAuthorizationComment: GOES,
  // It holds the originals of an earlier de-identification.
  EncryptedAttributesSequence: GOES,
  DocumentTitle: ["Z", "c"],
  HL7InstanceIdentifier: ["D", "u"],
  NTPSourceAddress: NAMES_A_DEVICE,
  RadiationMachineName: ["Z", "d"],
  DeviceID: NAMES_A_DEVICE,
  GridID: NAMES_A_DEVICE,
  SecondaryCaptureDeviceID: NAMES_A_DEVICE,
  HardcopyCreationDeviceID: NAMES_A_DEVICE,
  SubstanceAdministrationDeviceID: NAMES_A_DEVICE,
  PrinterName: NAMES_A_DEVICE,
  AuthorizationEquipmentCertificationNumber: NAMES_A_DEVICE,
  StorageMediaFileSetID: GOES,
  AudioSampleData: GOES,
  AudioComments: GOES,
  // The owner of a bag and their journey, in security scans.
  OwnerID: ["D", ""],
  ItineraryID: ["D", ""],
  ItineraryIDAssigningAuthority: ["D", ""],
  RouteSegmentSequence: GOES,
  RouteSegmentID: GOES,
  RouteSegmentStartLocationID: GOES,
  RouteSegmentEndLocationID: GOES,
  RouteID: GOES,
  RouteIDAssigningAuthority: GOES,
  CarrierID: GOES,
  CarrierIDAssigningAuthority: GOES,
  BoardingPassID: GOES,
  AssignedLocation: GOES,
  InternationalRouteSegment: GOES,
  InboundArrivalType: GOES,
  // The record of an earlier de-identification stays where it belongs, and is added to.
  DeidentificationMethod: GOES,
  DeidentificationMethodCodeSequence: GOES,
};

/** UIDs and URLs that name a kind of thing, and not one thing. */
const NAMES_A_KIND = /SOPClass|TransferSyntax|^CodingSchemeU|^ContextUID$|^MappingResourceUID$|^URNCodeValue$/;

/** The listing of an attribute that the table omits. The table grows with each edition, so its VR is a reason too. */
export function supplementFor(keyword: string, vr: VR | undefined): Listing | undefined {
  const listed = OMITTED[keyword as Keyword];
  if (listed || NAMES_A_KIND.test(keyword)) return listed;
  return listingByVR(vr);
}

const BY_VR: { readonly [V in VR]?: Listing } = {
  UI: ["U", "u"],
  DA: ["X/Z/D", "fm"],
  DT: ["X/Z/D", "fm"],
  TM: ["X/Z/D", "fm"],
  AS: ["X/Z/D", "p"],
  PN: ["X/Z/D", ""],
  AE: ["X/Z/D", ""],
  // A URL names a host, and most hold the original UIDs.
  UR: ["X/Z/D", ""],
};

/** The listing that a VR calls for, whatever the attribute. */
export function listingByVR(vr: VR | undefined): Listing | undefined {
  return vr && BY_VR[vr];
}

const REFERENCED_REQUEST_SEQUENCE = 0x0040a370;

const forAnimals: ByPlace = (dataset) =>
  dataset.has("PatientSpeciesDescription") || dataset.has("PatientSpeciesCodeSequence") ? "empty" : "remove";

const atTheTop: ByPlace = (_, sequence) => (sequence === 0 ? "keep" : "remove");

/** Attributes for which the usual reading of the table's action would make an invalid file (PS3.3). */
export const BY_PLACE: { readonly [K in Keyword]?: ByPlace } = {
  // Type 3 in the General Study module, where it may not be empty, and type 2 in a request.
  ReferencedStudySequence: (_, sequence) => (sequence === REFERENCED_REQUEST_SEQUENCE ? "empty" : "remove"),
  RequestedProcedureID: (_, sequence) => (sequence === REFERENCED_REQUEST_SEQUENCE ? "empty" : "remove"),
  // It holds only UIDs, which are replaced.
  ReferencedPerformedProcedureStepSequence: () => "keep",
  DeidentificationMethod: atTheTop,
  DeidentificationMethodCodeSequence: atTheTop,
  ResponsiblePerson: forAnimals,
  ResponsibleOrganization: forAnimals,
  // It is allowed only beside the approval number, which goes.
  ClinicalTrialProtocolEthicsCommitteeName: () => "remove",
  PresentationCreationDate: () => "dummy",
  PresentationCreationTime: () => "dummy",
  // Type 1 in the Enhanced PET Isotope module, whose items are numbered.
  RadiopharmaceuticalStartDateTime: (dataset) => (dataset.has("RadiopharmaceuticalAgentNumber") ? "dummy" : "remove"),
};
