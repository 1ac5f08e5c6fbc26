// The enumerated values of the common modules (PS3.3). Defined terms, which a writer may extend, are not listed.
import type { Keyword } from "@x/dicom-core";
import type { AttributeDefinition } from "../check/definition.ts";

type Enumeration = Pick<AttributeDefinition, "values" | "valuesByPosition">;

const oneOf = (...values: (string | number)[]): Enumeration => ({ values });
const YES_NO = oneOf("YES", "NO");
const MONOCHROME = oneOf("MONOCHROME1", "MONOCHROME2");

/** The values of each attribute, at any depth of its module but outside the macros that the module includes. */
export const ENUMERATIONS: Readonly<Record<string, Partial<Record<Keyword, Enumeration>>>> = {
  Patient: { PatientSex: oneOf("M", "F", "O"), QualityControlSubject: YES_NO, PatientIdentityRemoved: YES_NO },
  PatientStudy: {
    SmokingStatus: oneOf("YES", "NO", "UNKNOWN"),
    PregnancyStatus: oneOf(1, 2, 3, 4),
    PatientSexNeutered: oneOf("ALTERED", "UNALTERED"),
  },
  ClinicalTrialStudy: { ConsentForDistributionFlag: oneOf("NO", "YES", "WITHDRAWN") },
  GeneralSeries: { Laterality: oneOf("R", "L"), AnatomicalOrientationType: oneOf("BIPED", "QUADRUPED") },
  GeneralImage: {
    ImageType: {
      valuesByPosition: [
        ["ORIGINAL", "DERIVED"],
        ["PRIMARY", "SECONDARY"],
      ],
    },
    QualityControlImage: oneOf("YES", "NO", "BOTH"),
    BurnedInAnnotation: YES_NO,
    RecognizableVisualFeatures: YES_NO,
    LossyImageCompression: oneOf("00", "01"),
    PresentationLUTShape: oneOf("IDENTITY", "INVERSE"),
    ImageLaterality: oneOf("R", "L", "U", "B"),
  },
  GeneralReference: { SpatialLocationsPreserved: oneOf("YES", "NO", "REORIENTED_ONLY") },
  ImagePixelDescriptionMacro: { PixelRepresentation: oneOf(0, 1), PlanarConfiguration: oneOf(0, 1) },
  FrameAnatomyMacro: { FrameLaterality: oneOf("R", "L", "U", "B") },
  CTImage: { SamplesPerPixel: oneOf(1), PhotometricInterpretation: MONOCHROME, BitsAllocated: oneOf(16) },
  MRImage: { SamplesPerPixel: oneOf(1), PhotometricInterpretation: MONOCHROME, BitsAllocated: oneOf(16) },
  SCMultiFrameImage: { BurnedInAnnotation: YES_NO, PresentationLUTShape: oneOf("IDENTITY") },
  OverlayPlane: { OverlayType: oneOf("G", "R") },
  SOPCommon: {
    SOPInstanceStatus: oneOf("NS", "OR", "AO", "AC"),
    LongitudinalTemporalInformationModified: oneOf("UNMODIFIED", "MODIFIED", "REMOVED"),
    QueryRetrieveView: oneOf("CLASSIC", "ENHANCED"),
    ContentQualification: oneOf("PRODUCT", "RESEARCH", "SERVICE"),
    InstanceOriginStatus: oneOf("LOCAL", "IMPORTED"),
    BlockIdentifyingInformationStatus: oneOf("SAFE", "UNSAFE", "MIXED"),
  },
  EnhancedCodeSequenceMacro: { ContextGroupExtensionFlag: oneOf("Y", "N") },
  SRDocumentSeries: { Modality: oneOf("SR") },
  KeyObjectDocumentSeries: { Modality: oneOf("KO") },
  SegmentationSeries: { Modality: oneOf("SEG") },
  PresentationSeries: { Modality: oneOf("PR") },
  SRDocumentGeneral: {
    CompletionFlag: oneOf("PARTIAL", "COMPLETE"),
    VerificationFlag: oneOf("UNVERIFIED", "VERIFIED"),
    PreliminaryFlag: oneOf("PRELIMINARY", "FINAL"),
  },
  ContainerMacro: { ContinuityOfContent: oneOf("SEPARATE", "CONTINUOUS") },
  EncapsulatedDocument: { BurnedInAnnotation: YES_NO },
};
