// Small images in every form that the built-in codecs and the renderer know.
import { type Attributes, DicomFile, Element, TransferSyntaxUID as UID } from "@x/dicom-core";
import { type PixelDataInput, setPixelData, transcode } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { losslessJpeg } from "../../../../tests/support/lossless-jpeg.ts";

// Forms that our encoders do not write, from: convert -size 20x18 gradient:red-blue -quality 30 -strip OPTIONS
/** -sampling-factor 2x2 */
const SUBSAMPLED =
  "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDABsSFBcUERsXFhceHBsgKEIrKCUlKFE6PTBCYFVlZF9VXVtqeJmBanGQc1tdhbWGkJ6jq62rZ4C8ybqmx5moq6T/2wBDARweHigjKE4rK06kbl1upKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKT/wAARCAASABQDASIAAhEBAxEB/8QAFgABAQEAAAAAAAAAAAAAAAAAAAMF/8QAFRABAQAAAAAAAAAAAAAAAAAAABL/xAAWAQEBAQAAAAAAAAAAAAAAAAAABQT/xAAVEQEBAAAAAAAAAAAAAAAAAAAAFP/aAAwDAQACEQMRAD8AzaKQoppjUq16EKCMrTAWkgAB/9k=";
/** -interlace JPEG */
const PROGRESSIVE =
  "/9j/4AAQSkZJRgABAQAAAQABAAD/2wBDABsSFBcUERsXFhceHBsgKEIrKCUlKFE6PTBCYFVlZF9VXVtqeJmBanGQc1tdhbWGkJ6jq62rZ4C8ybqmx5moq6T/2wBDARweHigjKE4rK06kbl1upKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKSkpKT/wgARCAASABQDASIAAhEBAxEB/8QAFwABAQEBAAAAAAAAAAAAAAAAAAMCBP/EABYBAQEBAAAAAAAAAAAAAAAAAAAEA//aAAwDAQACEAMQAAAB5k2lNExkWxgf/8QAFBABAAAAAAAAAAAAAAAAAAAAMP/aAAgBAQABBQIf/8QAFhEBAQEAAAAAAAAAAAAAAAAAEwAQ/9oACAEDAQE/AVl3/8QAFhEBAQEAAAAAAAAAAAAAAAAAEwAQ/9oACAECAQE/ARh3/8QAFBABAAAAAAAAAAAAAAAAAAAAMP/aAAgBAQAGPwIf/8QAFhABAQEAAAAAAAAAAAAAAAAAEQAg/9oACAEBAAE/IWZmZx//2gAMAwEAAgADAAAAEDjv/wD/xAAUEQEAAAAAAAAAAAAAAAAAAAAg/9oACAEDAQE/EB//xAAUEQEAAAAAAAAAAAAAAAAAAAAg/9oACAECAQE/EAf/xAAUEAEAAAAAAAAAAAAAAAAAAAAw/9oACAEBAAE/EBA//9k=";

const ramp = (length: number, limit: number): number[] => Array.from({ length }, (_, i) => ((i >> 1) * 37) % limit);
const size = { rows: 4, columns: 6 };
const GRAY = { ...size, data: Uint8Array.from(ramp(72, 256)) };
const DEEP = { ...size, data: Uint16Array.from(ramp(48, 4096)), bitsStored: 12 };
const SIGNED = { ...size, data: Int16Array.from(ramp(24, 400), (value) => value - 200) };
const COLOR = { ...GRAY, samplesPerPixel: 3 };

function image(pixels: PixelDataInput, attributes: Attributes = {}): DicomFile {
  const file = DicomFile.from({ SOPClassUID: "1.2.840.10008.5.1.4.1.1.7", SOPInstanceUID: "2.25.1" });
  setPixelData(file, pixels);
  return file.merge(attributes);
}

function encoded(pixels: PixelDataInput, transferSyntax: string, frame: Uint8Array, attributes?: Attributes) {
  const file = image(pixels, attributes).setElement(Element.encapsulated([frame]));
  file.transferSyntax = transferSyntax;
  return file;
}

/** Encoders make new UIDs, which would make each run differ. */
const bytesOf = (file: DicomFile): Uint8Array => write(file.set("SOPInstanceUID", "2.25.1"));

const transcoded = (uid: string, ...list: PixelDataInput[]): Promise<Uint8Array[]> =>
  Promise.all(list.map(async (pixels) => bytesOf(await transcode(image(pixels), uid))));

/** Files in RLE. */
export const rleFiles = (): Promise<Uint8Array[]> =>
  transcoded(UID.RLELossless, GRAY, DEEP, SIGNED, COLOR, { ...size, data: Uint32Array.from(ramp(24, 1e6)) });

/** Files in baseline, extended, progressive and lossless JPEG. */
export async function jpegFiles(): Promise<Uint8Array[]> {
  const gradient = { rows: 18, columns: 20, samplesPerPixel: 3, data: new Uint8Array(1080) };
  const ybr = { PhotometricInterpretation: "YBR_FULL_422" };
  const twelveBits = Buffer.from(SUBSAMPLED, "base64");
  twelveBits.set([0xc1, 0, 17, 12], twelveBits.indexOf("ffc0", "hex") + 1);
  const [deep, color] = [
    { ...DEEP, data: DEEP.data.slice(24), samplesPerPixel: 1 },
    { ...COLOR, bitsStored: 8 },
  ];
  const others = [
    encoded(gradient, UID.JPEGBaseline8Bit, Buffer.from(SUBSAMPLED, "base64"), ybr),
    encoded(gradient, UID.JPEGFullProgressionNonHierarchical1012, Buffer.from(PROGRESSIVE, "base64"), ybr),
    encoded({ ...gradient, data: new Uint16Array(1080), bitsStored: 12 }, UID.JPEGExtended12Bit, twelveBits, ybr),
    encoded(deep, UID.JPEGLossless, losslessJpeg(deep, { predictor: 6, restartRows: 1, pointTransform: 1 })),
    encoded(color, UID.JPEGLossless, losslessJpeg(color, { predictor: 4, separateScans: true })),
  ];
  return [
    ...others.map(bytesOf),
    ...(await transcoded(UID.JPEGBaseline8Bit, GRAY, COLOR)),
    ...(await transcoded(UID.JPEGLosslessSV1, SIGNED, COLOR)),
  ];
}

/** Files whose frames are deflated, or are encapsulated as they are. */
export const otherEncapsulatedFiles = async (): Promise<Uint8Array[]> => [
  ...(await transcoded(UID.DeflatedImageFrameCompression, DEEP)),
  ...(await transcoded(UID.EncapsulatedUncompressedExplicitVRLittleEndian, GRAY)),
];

function withOverlay(file: DicomFile, bits: number, position: number): DicomFile {
  file.set(0x60000010, 4).set(0x60000011, 6).set(0x60000050, [2, -1]).set(0x60000100, bits).set(0x60000102, position);
  return bits === 1
    ? file
        .set(0x60000015, 2)
        .set(0x60000051, 1)
        .set(0x60003000, Uint16Array.of(1, 99, 7))
    : file;
}

function palette(segmented: boolean): DicomFile {
  const file = image(GRAY, { PhotometricInterpretation: "PALETTE COLOR" });
  const data = Uint16Array.from(segmented ? [0, 2, 0, 900, 1, 4, 60000, 2, 1, 0, 0] : ramp(8, 65536));
  for (const i of [1, 2, 3]) file.set(0x00281100 + i, [8, 3, 16]).set((segmented ? 0x00281220 : 0x00281200) + i, data);
  return file;
}

/** Native files with windows, tables, palettes, overlays and every layout of samples. */
export function nativeFiles(): Uint8Array[] {
  const lut = [{ LUTDescriptor: [8, 2, 12], LUTData: Uint16Array.from(ramp(8, 4096)) }];
  const rescale = { RescaleSlope: 2, RescaleIntercept: -1024 };
  const window = { WindowCenter: [40, 300], WindowWidth: [400, 1], VOILUTFunction: "SIGMOID" };
  return [
    image(SIGNED, { ...rescale, ...window, PixelPaddingValue: 0, PixelPaddingRangeLimit: 9 }),
    image(DEEP, { ModalityLUTSequence: lut, VOILUTSequence: lut, PresentationLUTSequence: lut }),
    image(DEEP, {
      SharedFunctionalGroupsSequence: [{ PixelValueTransformationSequence: [rescale] }],
      PerFrameFunctionalGroupsSequence: [{ FrameVOILUTSequence: [window] }, {}],
    }),
    withOverlay(image(GRAY, { PhotometricInterpretation: "MONOCHROME1", PresentationLUTShape: "INVERSE" }), 1, 0),
    withOverlay(image(DEEP), 16, 14),
    image(GRAY, { BitsAllocated: 1, BitsStored: 1, HighBit: 0, Columns: 5, NumberOfFrames: 28 }),
    image({ ...size, data: Float32Array.from(ramp(24, 99)) }, { FloatPixelPaddingValue: 0 }),
    image({ ...size, data: Float64Array.from(ramp(24, 99)) }),
    image({ ...size, data: Uint32Array.from(ramp(24, 1e6)) }, { DoseGridScaling: 0.001 }),
    image(COLOR, { PlanarConfiguration: 1 }),
    image(COLOR, { PhotometricInterpretation: "YBR_FULL" }),
    image(COLOR, { PhotometricInterpretation: "YBR_FULL_422", Rows: 6 }),
    palette(false),
    palette(true),
  ].map(bytesOf);
}
