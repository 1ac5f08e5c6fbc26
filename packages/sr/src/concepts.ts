// The concepts of PS3.16 that the templates here are made of.
import type { Code } from "./code.ts";

const dcm = (value: string, meaning: string): Code => Object.freeze({ value, scheme: "DCM", meaning });
const sct = (value: string, meaning: string): Code => Object.freeze({ value, scheme: "SCT", meaning });

/** The concept names that the built-in templates use, for `findItems` and for templates of your own. */
export const Concepts = /* @__PURE__ */ (() =>
  Object.freeze({
    AlgorithmName: dcm("111001", "Algorithm Name"),
    AlgorithmParameters: dcm("111002", "Algorithm Parameters"),
    AlgorithmVersion: dcm("111003", "Algorithm Version"),
    Derivation: dcm("121401", "Derivation"),
    Device: dcm("121007", "Device"),
    DeviceObserverManufacturer: dcm("121014", "Device Observer Manufacturer"),
    DeviceObserverModelName: dcm("121015", "Device Observer Model Name"),
    DeviceObserverName: dcm("121013", "Device Observer Name"),
    DeviceObserverSerialNumber: dcm("121016", "Device Observer Serial Number"),
    DeviceObserverUID: dcm("121012", "Device Observer UID"),
    DocumentTitleModifier: dcm("113011", "Document Title Modifier"),
    Finding: dcm("121071", "Finding"),
    FindingSite: sct("363698007", "Finding Site"),
    ImageLibrary: dcm("111028", "Image Library"),
    ImageLibraryGroup: dcm("126200", "Image Library Group"),
    ImageRegion: dcm("111030", "Image Region"),
    ImagingMeasurementReport: dcm("126000", "Imaging Measurement Report"),
    ImagingMeasurements: dcm("126010", "Imaging Measurements"),
    KeyObjectDescription: dcm("113012", "Key Object Description"),
    Language: dcm("121049", "Language of Content Item and Descendants"),
    Laterality: sct("272741003", "Laterality"),
    MeasurementGroup: dcm("125007", "Measurement Group"),
    MeasurementMethod: sct("370129005", "Measurement Method"),
    ObserverType: dcm("121005", "Observer Type"),
    OfInterest: dcm("113000", "Of Interest"),
    Person: dcm("121006", "Person"),
    PersonObserverName: dcm("121008", "Person Observer Name"),
    PersonObserverOrganizationName: dcm("121009", "Person Observer's Organization Name"),
    ProcedureReported: dcm("121058", "Procedure reported"),
    QualitativeEvaluations: Object.freeze({
      value: "C0034375",
      scheme: "UMLS",
      meaning: "Qualitative Evaluations",
    }) as Code,
    ReferencedSegment: dcm("121191", "Referenced Segment"),
    ReferencedSegmentationFrame: dcm("121214", "Referenced Segmentation Frame"),
    SourceImageForSegmentation: dcm("121233", "Source image for segmentation"),
    SourceOfMeasurement: dcm("121112", "Source of Measurement"),
    TrackingIdentifier: dcm("112039", "Tracking Identifier"),
    TrackingUID: dcm("112040", "Tracking Unique Identifier"),
    VolumeSurface: dcm("121231", "Volume Surface"),
  }))();
