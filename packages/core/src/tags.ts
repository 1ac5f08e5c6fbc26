/** The tags that the code itself acts on. An enum, because the bundler then writes each as a literal. */
export enum Tag {
  MetaLength = 0x00020000,
  TransferSyntaxUID = 0x00020010,
  ImplementationClassUID = 0x00020012,
  SpecificCharacterSet = 0x00080005,
  SamplesPerPixel = 0x00280002,
  NumberOfFrames = 0x00280008,
  Rows = 0x00280010,
  Columns = 0x00280011,
  BitsAllocated = 0x00280100,
  PixelRepresentation = 0x00280103,
  PerFrameFunctionalGroupsSequence = 0x52009230,
  PixelGroup = 0x7fe00000,
  ExtendedOffsetTable = 0x7fe00001,
  ExtendedOffsetTableLengths = 0x7fe00002,
  FloatPixelData = 0x7fe00008,
  DoubleFloatPixelData = 0x7fe00009,
  PixelData = 0x7fe00010,
  /** The pixel data of the DICOS reference SDK's images of unsigned 32-bit, unsigned 64-bit and float samples. */
  DicosPixelData32 = 0x7fe00011,
  DicosPixelData64 = 0x7fe00012,
  DicosFloatPixelData = 0x7fe00013,
  Item = 0xfffee000,
  ItemDelimiter = 0xfffee00d,
  SequenceDelimiter = 0xfffee0dd,
}

/** The UIDs of the transfer syntaxes that the code itself acts on. */
export enum Syntax {
  Implicit = "1.2.840.10008.1.2",
  Explicit = "1.2.840.10008.1.2.1",
  Big = "1.2.840.10008.1.2.2",
  RLE = "1.2.840.10008.1.2.5",
  /** GE's private syntax: implicit VR little endian, but for its pixels, which are big endian. */
  GeBigPixels = "1.2.840.113619.5.2",
}

/** Every element that can hold an image, in the order in which they are looked for. */
export const PIXEL_DATA_TAGS: readonly number[] = [
  Tag.PixelData,
  Tag.FloatPixelData,
  Tag.DoubleFloatPixelData,
  Tag.DicosPixelData32,
  Tag.DicosPixelData64,
  Tag.DicosFloatPixelData,
];

/** Whether a tag is Pixel Data, or its float, double or DICOS form. */
export function isPixelData(tag: number): boolean {
  return tag >= Tag.FloatPixelData && PIXEL_DATA_TAGS.includes(tag);
}

/** Whether a tag belongs to the file meta, which is group 0002. */
export function isMetaTag(tag: number): boolean {
  return tag >>> 16 === 2;
}

/** Whether a tag is a LUT descriptor, whose first and third values are unsigned even as SS (PS3.3 C.11.1.1). */
export function isLUTDescriptor(tag: number): boolean {
  return tag === 0x00283002 || (tag >= 0x00281100 && tag <= 0x00281104);
}

/** Whether a tag is one of (gggg,0010) to (gggg,00FF), which reserve blocks of a private group (PS3.5 7.8.1). */
export function isPrivateCreator(tag: number): boolean {
  return (tag & 0x1ff00) === 0x10000 && (tag & 0xf0) !== 0;
}

/** The tag of the element that reserves the block of a private tag, if it lies in a block. */
export function creatorTagOf(tag: number): number | undefined {
  return tag & 0x10000 && tag & 0xf000 ? ((tag & 0xffff0000) | ((tag >>> 8) & 0xff)) >>> 0 : undefined;
}
