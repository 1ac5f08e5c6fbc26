/** How the samples of a frame are laid out: the Image Pixel Description Macro (PS3.3 C.7.6.3). */
export interface PixelFormat {
  rows: number;
  columns: number;
  samplesPerPixel: number;
  /** The size of the cell that holds one sample: 1, 8, 16, 32 or 64. */
  bitsAllocated: number;
  /** How many bits of the cell carry the sample. */
  bitsStored: number;
  /** Whether samples can be negative: two's complement, or floating point. */
  signed: boolean;
  /** Whether samples are IEEE 754 numbers. */
  float: boolean;
  /** The Photometric Interpretation, such as `MONOCHROME2` or `RGB`. */
  photometric: string;
}

/** The typed arrays that hold samples. */
export type Samples =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** A defect that was read around. */
export interface FrameWarning {
  readonly code: string;
  readonly message: string;
  /** The name of the option that would settle it, such as "color". */
  readonly option?: string | undefined;
  /** The end of the message, which says how to use that option. */
  readonly advice?: string | undefined;
}

/** One decoded frame. Its fields describe `data`, and so may differ from the file's attributes. */
export interface Frame extends PixelFormat {
  /** The frame's place in the image, from 0. */
  index: number;
  /** Stored values, row by row, with the samples of a pixel side by side. The caller owns the array. */
  data: Samples;
  /** Whether the codestream that it was decoded from is known to be a lossy one. */
  lossy: boolean;
  /** How many times the rows and columns were halved, for the option `reduce`. It is absent at full size. */
  reduced?: number | undefined;
  warnings: FrameWarning[];
}

/** What a decoder is told: the format that the data set declares, and what the caller asked for. */
export interface DecodeInfo extends PixelFormat {
  transferSyntax: string;
  highBit: number;
  /** Whether Planar Configuration is 1. */
  planar: boolean;
  /** Whether the caller wants YBR samples left as they are. A decoder never has to convert them. */
  keepYBR: boolean;
  /** Whether the caller says that the samples are RGB or YBR. `photometric` agrees, and the stream's markers should yield. */
  color?: "rgb" | "ybr" | undefined;
  /** How many times the caller would like the rows and columns halved. A decoder may do fewer, or none. */
  reduce?: number | undefined;
  /** A decoder that sizes its output from the codestream must refuse more bytes than this. */
  maxFrameBytes: number;
}

/** What a decoder returns: bytes, and whatever the codestream says of them. The data set supplies the rest. */
export interface DecodedBytes extends Partial<Omit<PixelFormat, "float">> {
  /** Little-endian cells of `bitsAllocated` bits. They are handed over: the decoder must not use them again. */
  bytes: Uint8Array;
  /** Whether `bytes` holds one color plane after another. Default: false, whatever the data set says. */
  planar?: boolean | undefined;
  /**
   * Whether the samples are approximate. Those that overshoot Bits Stored are then clamped, not masked. Leave it
   * out if the codestream cannot tell: the transfer syntax and the data set then decide.
   */
  lossy?: boolean | undefined;
  /** How many times the rows and columns were halved, rounding up, for `reduce`. Default: 0. */
  reduced?: number | undefined;
  warnings?: readonly FrameWarning[] | undefined;
}

/** Turns the bytes of one frame into samples. Whatever it throws reaches the caller as a `DicomError`. */
export interface Decoder {
  /** `bytes` may be a view of the caller's file, and must not be changed. */
  decode(bytes: Uint8Array, info: DecodeInfo): DecodedBytes | Promise<DecodedBytes>;
}

/** How much a lossy encoder may lose. Each encoder reads the setting that applies to it. */
export interface EncodeOptions {
  /** JPEG baseline and lossy HTJ2K: from 1, the smallest, to 100, the most faithful. Default: 90. */
  quality?: number | undefined;
  /** Near-lossless JPEG-LS: the largest error in any sample. Default: 2. */
  maxError?: number | undefined;
  /** Lossy JPEG 2000: the compression ratio to aim for. Default: 10. */
  ratio?: number | undefined;
}

/** What an encoder is told, beside the frame: every setting of `EncodeOptions`, with defaults filled in. */
export interface EncodeInfo extends Record<keyof EncodeOptions, number> {
  transferSyntax: string;
}

/** What an encoder returns. */
export interface EncodedBytes {
  bytes: Uint8Array;
  /** The Photometric Interpretation to record, where the encoder changed the color space. */
  photometric?: string | undefined;
  /** The Lossy Image Compression Method, such as `ISO_10918_1`. It must be given whenever samples may differ. */
  lossyMethod?: string | undefined;
}

/** Turns one frame into the bytes of a transfer syntax. It throws if the syntax cannot hold the frame. */
export interface Encoder {
  /** `frame.data` must not be changed. */
  encode(frame: Frame, info: EncodeInfo): EncodedBytes | Promise<EncodedBytes>;
}

/** Worker threads that run codecs. `createPool` of `@x/dicom-codecs/pool` makes one. */
export interface CodecPool {
  /** The most frames that it works on at once. */
  readonly size: number;
  /** A decoder that runs on a worker, or `registered` if that is the caller's own, which workers do not have. */
  decoder(transferSyntax: string, registered: Decoder | undefined, signal?: AbortSignal): Decoder | undefined;
  /** The same for an encoder. */
  encoder(transferSyntax: string, registered: Encoder | undefined, signal?: AbortSignal): Encoder | undefined;
}
