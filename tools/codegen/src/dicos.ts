// Elements of DICOS (NEMA IIC 1) that PS3.6 lacks. Tags and VRs are those that Stratovan's DICOS SDK documents. The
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
