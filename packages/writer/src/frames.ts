// Pixel data written frame by frame.
import { type Dataset, DicomError, Element, frameCount } from "@x/dicom-core";
import { Syntax } from "@x/dicom-core/internal/encoding";
import { checkCells, fragmentOf, geometryOf, offsetsOf } from "@x/dicom-core/internal/frames";
import { lookupTransferSyntax, type VR, VRS } from "@x/dicom-dict";
import { swapBytes } from "@x/dicom-io";
import { type Scope, Tag } from "./context.ts";
import { checkLength, UNDEFINED_LENGTH, writeHeader } from "./header.ts";
import { joinParts, Output } from "./output.ts";
import { outputWordSize, writeValue } from "./value.ts";

/** Frames, in order: codestreams for a compressed syntax, otherwise cells in little endian or a typed array. */
export type Frames = Iterable<ArrayBufferView> | AsyncIterable<ArrayBufferView>;

function mismatch(problem: string): DicomError {
  return new DicomError("INVALID_IMAGE", `${problem} Make the header and the frames agree.`);
}

/** The bytes of a frame, as a view. */
export function bytesOfFrame(frame: ArrayBufferView): Uint8Array {
  if (!ArrayBuffer.isView(frame)) throw new DicomError("INVALID_ARGUMENT", "Each frame must be a typed array.");
  return new Uint8Array(frame.buffer, frame.byteOffset, frame.byteLength);
}

/** Whether frames in this syntax go into fragments. A private syntax is taken to be a compressed one. */
export function isEncapsulating(transferSyntax: string): boolean {
  if (transferSyntax === Syntax.GeBigPixels) {
    throw new DicomError(
      "UNSUPPORTED_TRANSFER_SYNTAX",
      "Frames cannot be written in GE's private syntax. Give a transferSyntax.",
    );
  }
  return lookupTransferSyntax(transferSyntax)?.encapsulated ?? true;
}

/** The frames, checked against their number and, where it is known, each one's size. */
async function* checked(
  frames: Frames,
  count: number | undefined,
  lengthOf: (index: number) => number | undefined,
): AsyncGenerator<Uint8Array> {
  let index = 0;
  for await (const frame of frames) {
    if (index === count) throw mismatch(`There are more frames than the ${count} declared.`);
    const bytes = bytesOfFrame(frame);
    const length = lengthOf(index) ?? bytes.length;
    if (bytes.length !== length) throw mismatch(`Frame ${index} has ${bytes.length} bytes, not ${length}.`);
    yield bytes;
    index++;
  }
  if (index < (count ?? 0)) throw mismatch(`There are ${index} frames, not the ${count} declared.`);
}

/** The frames, refusing an array that the header would give other values. */
async function* ofKind(frames: Frames, header: Dataset, float: boolean): AsyncGenerator<ArrayBufferView> {
  for await (const frame of frames) {
    checkCells(header, frame, float);
    yield frame;
  }
}

/**
 * The bytes of the pixel data element, and of an extended offset table where offsets pass 32 bits. `replaced` is the
 * pixel data that the header had.
 */
export function pixelChunks(
  header: Dataset,
  frames: Frames,
  lengths: readonly number[] | undefined,
  scope: Scope,
  replaced: Element | undefined,
): AsyncGenerator<Uint8Array> {
  const inner = { ...scope, job: { ...scope.job, out: new Output() } };
  return isEncapsulating(scope.job.transferSyntax)
    ? fragments(header, frames, lengths, inner)
    : cells(header, frames, inner, replaced);
}

async function* fragments(
  header: Dataset,
  frames: Frames,
  lengths: readonly number[] | undefined,
  scope: Scope,
): AsyncGenerator<Uint8Array> {
  const { job, encoding } = scope;
  // The pieces of a video are not its frames.
  const count = lookupTransferSyntax(job.transferSyntax)?.video ? undefined : frameCount(header) || 1;
  if (lengths && count !== undefined && lengths.length !== count)
    throw mismatch(`There are ${lengths.length} frame lengths for ${count} frames.`);
  const offsets = offsetsOf(count === undefined ? [] : (lengths ?? []));
  const extended = (offsets.at(-1) ?? 0) > 0xffffffff;
  if (extended) {
    const even = (lengths ?? []).map((length) => length + (length % 2));
    writeValue(Element.from(Tag.ExtendedOffsetTable, "OV", offsets), undefined, header, scope);
    writeValue(Element.from(Tag.ExtendedOffsetTableLengths, "OV", even), undefined, header, scope);
  }
  writeHeader(job.out, Tag.PixelData, "OB", UNDEFINED_LENGTH, encoding);
  writeHeader(job.out, Tag.Item, undefined, extended ? 0 : 4 * offsets.length, encoding);
  if (!extended) for (const offset of offsets) job.out.fresh.uint32(offset);
  yield joinParts(job.out.finish());
  for await (const frame of checked(frames, count, (index) => lengths?.[index])) {
    checkLength(Tag.PixelData, frame.length + 1);
    yield* fragmentOf(frame);
  }
  const end = new Output();
  writeHeader(end, Tag.SequenceDelimiter, undefined, 0, encoding);
  yield joinParts(end.finish());
}

/** The element that holds native frames of this header. */
function nativeElementFor(header: Dataset, replaced: Element | undefined): { tag: number; vr: VR } {
  const bits = header.get("BitsAllocated") ?? 0;
  const isDicosForm = replaced !== undefined && replaced.tag > Tag.PixelData;
  if (isDicosForm && 8 * VRS[replaced.vr].size === bits) return replaced;
  // Floating-point images have no Pixel Representation (PS3.3 C.7.6.24).
  if (bits < 32 || header.has("PixelRepresentation")) return { tag: Tag.PixelData, vr: bits > 8 ? "OW" : "OB" };
  return bits === 32 ? { tag: Tag.FloatPixelData, vr: "OF" } : { tag: Tag.DoubleFloatPixelData, vr: "OD" };
}

async function* cells(
  header: Dataset,
  frames: Frames,
  scope: Scope,
  replaced: Element | undefined,
): AsyncGenerator<Uint8Array> {
  const { count, bits } = geometryOf(header);
  const { tag, vr } = nativeElementFor(header, replaced);
  const float = vr === "OF" || vr === "OD";
  const total = Math.ceil((count * bits) / 8);
  const wordSize = outputWordSize(tag, vr, header, scope);
  writeHeader(scope.job.out, tag, vr, checkLength(tag, total + (total % 2)), scope.encoding);
  yield joinParts(scope.job.out.finish());

  // Frames of single bits follow one another with no padding, so each may start inside a byte.
  let carry = 0;
  let carried = 0;
  const fitting = scope.job.options.check === false ? frames : ofKind(frames, header, float);
  for await (const frame of checked(fitting, count, () => Math.ceil(bits / 8))) {
    if (bits % 8 === 0) {
      yield wordSize > 1 ? swapBytes(frame, wordSize) : frame;
      continue;
    }
    const packed = new Uint8Array(Math.floor((carried + bits) / 8));
    for (let i = 0, at = 0; i < frame.length; i++) {
      const width = Math.min(8, bits - 8 * i);
      carry |= (frame[i] & ((1 << width) - 1)) << carried;
      carried += width;
      if (carried < 8) continue;
      packed[at++] = carry;
      carry >>= 8;
      carried -= 8;
    }
    yield packed;
  }
  if (carried > 0) yield Uint8Array.of(carry);
  if (total % 2) yield new Uint8Array(1);
}
