// Frames in the form that a client accepts. A client reads them by the instance's metadata, so a converted frame must
// still fit that.
import { type Dataset, DicomFile, Element, type EncodedFrame, pixelElementOf, readFrame } from "@x/dicom-core";
import { lookupTransferSyntax } from "@x/dicom-dict";
import { transcode } from "@x/dicom-pixel";
import type { Context } from "../context.ts";
import { type Accept, type Acceptable, isWithin, notAcceptable } from "../http/accept.ts";
import { HTTPError } from "../http/errors.ts";
import type { Part } from "../http/multipart.ts";
import { defaultSyntaxOf, EXPLICIT, firstPossible, isVideo, mediaTypeOf, OCTETS } from "./syntaxes.ts";

/** A media type and a transfer syntax. */
interface Form {
  type: string;
  transferSyntax: string;
}

/** What decides how the bytes of a frame are read. */
const LAYOUT = ["Rows", "Columns", "SamplesPerPixel", "BitsAllocated"] as const;
/** What a codec needs to know besides. */
const MEANING = [
  "PhotometricInterpretation",
  "PlanarConfiguration",
  "BitsStored",
  "HighBit",
  "PixelRepresentation",
  "SegmentationType",
] as const;

/** The form that an entry asks a frame to take, if it can be had. Only a transfer syntax that is named may lose anything. */
function formFor({ type, transferSyntax }: Acceptable, stored: string): Form | undefined {
  const storedType = mediaTypeOf(stored);
  const isAnyType = type.endsWith("/*");
  if (transferSyntax !== undefined && transferSyntax !== "*") {
    const ownType = mediaTypeOf(transferSyntax);
    const isOtherNative = transferSyntax !== EXPLICIT && lookupTransferSyntax(transferSyntax)?.native;
    const fits = type === OCTETS || isWithin(ownType, type);
    return fits && !isOtherNative ? { type: isAnyType ? ownType : type, transferSyntax } : undefined;
  }
  if (transferSyntax === "*" && type === OCTETS) return { type, transferSyntax: stored };
  const isLossy = lookupTransferSyntax(stored)?.lossy !== "never";
  // Encoding a lossy frame again without loss would only make it larger (PS3.18 8.7.3).
  const mayStay = transferSyntax === "*" || (type !== "*/*" && (isAnyType || isLossy));
  if (mayStay && storedType !== OCTETS && isWithin(storedType, type))
    return { type: storedType, transferSyntax: stored };
  const concreteType = isAnyType ? [OCTETS, "image/jls"].find((each) => isWithin(each, type)) : type;
  const usual = concreteType && defaultSyntaxOf(concreteType);
  return usual ? { type: concreteType, transferSyntax: usual } : undefined;
}

/** Interleaved samples as one plane for each. */
function toPlanes(bytes: Uint8Array, samples: number, cellBytes: number): Uint8Array {
  const planes = new Uint8Array(bytes.length);
  const planeBytes = bytes.length / samples;
  for (let from = 0, at = 0; at < planeBytes; at += cellBytes)
    for (let sample = 0; sample < samples; sample++)
      for (let byte = 0; byte < cellBytes; byte++) planes[sample * planeBytes + at + byte] = bytes[from++];
  return planes;
}

/** Reads the frames of one image. All come in the form that the first could be given in. */
export class FrameReader {
  readonly #context: Context;
  readonly #image: Dataset;
  /** Native pixels are read as little endian, whatever their file's syntax. */
  readonly #stored: string;
  #forms: Form[];

  constructor(context: Context, image: Dataset, transferSyntax: string, accept: Accept) {
    if (isVideo(transferSyntax)) throw new HTTPError(406, "A video has no single frames. Ask for its bulk data.");
    this.#context = context;
    this.#image = image;
    const stored = pixelElementOf(image)?.encapsulated ? transferSyntax : EXPLICIT;
    this.#stored = stored;
    const choices = accept.entries.flatMap((entry) => {
      const form = formFor(entry, stored);
      return form && !accept.refuses(form.type, form.transferSyntax) ? [{ form, quality: entry.quality }] : [];
    });
    const costOf = ({ form }: (typeof choices)[number]): number => Number(form.transferSyntax !== stored);
    choices.sort((one, other) => other.quality - one.quality || costOf(one) - costOf(other));
    this.#forms = choices.map(({ form }) => form);
    if (choices.length === 0) throw notAcceptable(`${OCTETS}, or a type of compressed image`);
  }

  /** Whether an uncompressed frame ends with a whole byte. */
  get hasWholeBytes(): boolean {
    return LAYOUT.reduce((bits, keyword) => bits * (this.#image.get(keyword) ?? 1), 1) % 8 === 0;
  }

  /** The frame at an index. */
  async frame(index: number): Promise<Part & { body: Uint8Array[] }> {
    const frame = await readFrame(this.#image, index, { transferSyntax: this.#stored });
    return firstPossible(this.#forms, async (form) => {
      const isAsStored = form.transferSyntax === this.#stored;
      const { limitDecoding } = this.#context.service;
      const bytes = isAsStored ? frame.bytes : await limitDecoding(() => this.#convert(frame, form.transferSyntax));
      this.#forms = [form];
      return { ...form, body: [bytes] };
    });
  }

  async #convert({ bytes, encapsulated }: EncodedFrame, transferSyntax: string): Promise<Uint8Array> {
    const image = this.#image;
    if (!image.has("PixelData")) throw notAcceptable(`${OCTETS}, since the pixels are no integers`);
    const attributes = [...LAYOUT, ...MEANING].flatMap((keyword) => image.element(keyword) ?? []);
    const single = DicomFile.from(attributes, { transferSyntax: this.#stored });
    if (encapsulated) single.setElement(Element.encapsulated([bytes]));
    else single.setBytes("PixelData", bytes, { vr: "OW" });
    const { service, signal } = this.#context;
    // Subsampled chroma and JPEG 2000's transforms end with their compression, and such a frame comes as RGB.
    const keepYBR = image.element("PhotometricInterpretation")?.text === "YBR_FULL";
    const result = await transcode(single, transferSyntax, { pool: service.pool, signal, keepYBR });
    const converted = (await readFrame(result, 0)).bytes;
    const [was, is] = [image, result].map((each) => each.element("PhotometricInterpretation")?.text);
    if (was !== is) this.#context.warnings.add(`The frames were converted, and their colors are now ${is}.`);
    if (transferSyntax !== EXPLICIT) return converted;
    const hasOtherLayout = LAYOUT.some((keyword) => (result.get(keyword) ?? 1) !== (image.get(keyword) ?? 1));
    const hasOtherColors = keepYBR && is !== was;
    if (hasOtherLayout || hasOtherColors)
      throw new HTTPError(406, "Decompressed, the frame would not fit its metadata. Ask with transfer-syntax=*.");
    const [samples = 1, bits = 8] = [image.get("SamplesPerPixel"), image.get("BitsAllocated")];
    const isPlanar = samples > 1 && image.get("PlanarConfiguration") === 1;
    return isPlanar ? toPlanes(converted, samples, bits / 8) : converted;
  }
}
