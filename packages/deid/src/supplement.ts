// What Table E.1-1 leaves to the implementer: attributes that it omits, and those that an IOD cannot do without.
import type { Dataset, Keyword, VR } from "@x/dicom-core";
import type { ActionCode } from "./generated/profile.ts";

/** An action and the options that lift it, as in the generated table. */
export type Listing = readonly [action: ActionCode, options: string];

const GOES: Listing = ["X", ""];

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
  CommentsOnTheScheduledProcedureStep: GOES,
  SOPAuthorizationComment: GOES,
  // It holds the originals of an earlier de-identification.
  EncryptedAttributesSequence: GOES,
  DocumentTitle: ["Z", ""],
  HL7InstanceIdentifier: ["D", "u"],
  NTPSourceAddress: ["X", "d"],
  StorageMediaFileSetID: GOES,
  AudioSampleData: GOES,
  AudioComments: GOES,
  // The owner of a bag and their journey, in security scans.
  OwnerID: ["D", ""],
  ItineraryID: ["D", ""],
};

/** UIDs and URLs that name a kind of thing, and not one thing. */
const NAMES_A_KIND = /SOPClass|TransferSyntax|^CodingSchemeU|^ContextUID$|^MappingResourceUID$|^URNCodeValue$/;

/** The listing of an attribute that the table omits. The table grows with each edition, so its VR is a reason too. */
export function supplementFor(keyword: string, vr: VR | undefined): Listing | undefined {
  const listed = OMITTED[keyword as Keyword];
  if (listed || NAMES_A_KIND.test(keyword)) return listed;
  if (vr === "UI") return ["U", "u"];
  if (vr === "DA" || vr === "DT" || vr === "TM") return ["X/Z/D", "fm"];
  // A URL names a host, and most hold the original UIDs.
  return vr === "PN" || vr === "AE" || vr === "UR" ? ["X/Z/D", ""] : undefined;
}

/** Chooses an action by the data set that holds the element, and the tag of the sequence around that, or 0. */
export type ByPlace = (dataset: Dataset, sequence: number) => "remove" | "empty" | "dummy" | "keep";

const REFERENCED_REQUEST_SEQUENCE = 0x0040a370;

const forAnimals: ByPlace = (dataset) =>
  dataset.has("PatientSpeciesDescription") || dataset.has("PatientSpeciesCodeSequence") ? "empty" : "remove";

/** Attributes for which the usual reading of the table's action would make an invalid file (PS3.3). */
export const BY_PLACE: { readonly [K in Keyword]?: ByPlace } = {
  // Type 3 in the General Study module, where it may not be empty, and type 2 in a request.
  ReferencedStudySequence: (_, sequence) => (sequence === REFERENCED_REQUEST_SEQUENCE ? "empty" : "remove"),
  RequestedProcedureID: (_, sequence) => (sequence === REFERENCED_REQUEST_SEQUENCE ? "empty" : "remove"),
  // It holds only UIDs, which are replaced.
  ReferencedPerformedProcedureStepSequence: () => "keep",
  ResponsiblePerson: forAnimals,
  ResponsibleOrganization: forAnimals,
  // It is allowed only beside the approval number, which goes.
  ClinicalTrialProtocolEthicsCommitteeName: () => "remove",
  PresentationCreationDate: () => "dummy",
  PresentationCreationTime: () => "dummy",
  // Type 1 in the Enhanced PET Isotope module, whose items are numbered.
  RadiopharmaceuticalStartDateTime: (dataset) => (dataset.has("RadiopharmaceuticalAgentNumber") ? "dummy" : "remove"),
};
