// What PS3.6 lacks of DICOS (NEMA IIC 1). Tags, VRs and UIDs are those that Stratovan's DICOS SDK documents. The
// SDK has no keywords, so these are made from its names.

const ELEMENTS = [
  ["(4010,0003)", "SL", "DetectorBinNumber", "Detector Bin Number"],
  ["(4010,0005)", "SL", "LowerEnergy", "Lower Energy"],
  ["(4010,0006)", "SL", "EnergyResolution", "Energy Resolution"],
  ["(4010,0007)", "SL", "HigherEnergy", "Higher Energy"],
  ["(6100,0030)", "US", "SeriesEnergy", "Series Energy"],
  ["(6100,0031)", "LO", "SeriesEnergyDescription", "Series Energy Description"],
  ["(7FE0,0011)", "OL", "DICOSLongPixelData", "DICOS Long Pixel Data"],
  ["(7FE0,0012)", "OV", "DICOSVeryLongPixelData", "DICOS Very Long Pixel Data"],
  ["(7FE0,0013)", "OF", "DICOSFloatPixelData", "DICOS Float Pixel Data"],
];

/** The elements, as rows of the standard's tables. */
export const DICOS_ROWS = ELEMENTS.map(([tag, valueRepresentation, keyword, name]) => ({
  tag,
  name,
  keyword,
  valueRepresentation,
  valueMultiplicity: "1",
  retired: "N",
}));

const IMAGES = [
  ["501.2.2", "DICOS Digital X-Ray Image Storage - For Processing", "DICOSDigitalXRayImageStorageForProcessing"],
  ["501.4", "DICOS 2D AIT Storage", "DICOS2DAITStorage"],
];
const SAMPLES = [
  ["Unsigned 32-bit", "Uint32"],
  ["Unsigned 64-bit", "Uint64"],
  ["Float", "Float32"],
];

/** The SOP classes of the images that have one of those pixel elements, as rows of the UID registry. */
export const DICOS_UID_ROWS = IMAGES.flatMap(([image, name, keyword]) =>
  SAMPLES.map(([samples, suffix], index) => ({
    uid: `1.2.840.10008.5.1.4.1.1.${image}.${index + 1}`,
    name: `${name} - ${samples}`,
    keyword: keyword + suffix,
    type: "SOP Class",
    retired: false,
  })),
);
