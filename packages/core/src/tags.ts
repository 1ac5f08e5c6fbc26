/** The tags that the code itself acts on. An enum, because the bundler then writes each as a literal. */
export enum Tag {
  MetaLength = 0x00020000,
  TransferSyntaxUID = 0x00020010,
  ImplementationClassUID = 0x00020012,
  SpecificCharacterSet = 0x00080005,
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
  Item = 0xfffee000,
  ItemDelimiter = 0xfffee00d,
  SequenceDelimiter = 0xfffee0dd,
}

/** The UIDs of the native transfer syntaxes. */
export enum Syntax {
  Implicit = "1.2.840.10008.1.2",
  Explicit = "1.2.840.10008.1.2.1",
  Big = "1.2.840.10008.1.2.2",
  /** GE's private syntax: implicit VR little endian, but for its pixels, which are big endian. */
  GeBigPixels = "1.2.840.113619.5.2",
}

/** Whether a tag is Pixel Data, or its float or double form. */
export function isPixelData(tag: number): boolean {
  return tag === Tag.PixelData || tag === Tag.FloatPixelData || tag === Tag.DoubleFloatPixelData;
}

/** Whether a tag is one of (gggg,0010) to (gggg,00FF), which reserve blocks of a private group (PS3.5 7.8.1). */
export function isPrivateCreator(tag: number): boolean {
  return (tag & 0x1ff00) === 0x10000 && (tag & 0xf0) !== 0;
}

/** The tag of the element that reserves the block of a private tag, if it lies in a block. */
export function creatorTagOf(tag: number): number | undefined {
  return tag & 0x10000 && tag & 0xf000 ? ((tag & 0xffff0000) | ((tag >>> 8) & 0xff)) >>> 0 : undefined;
}
