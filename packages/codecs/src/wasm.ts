// What the four Emscripten modules have in common: loading, silence, and cleaning up after each call.
import { DicomError } from "@x/dicom-pixel";

/** An image as the modules describe it. */
export interface FrameInfo {
  width: number;
  height: number;
  bitsPerSample: number;
  componentCount: number;
  isSigned: boolean;
  isUsingColorTransform?: boolean;
}

type Bytes = Uint8Array | Uint8ClampedArray;

export interface WasmDecoder {
  getEncodedBuffer(length: number): Bytes;
  decode(): void;
  getDecodedBuffer(): Bytes;
  delete(): void;
}

export interface WasmEncoder {
  getDecodedBuffer(info: FrameInfo): Bytes;
  encode(): void;
  getEncodedBuffer(): Bytes;
  delete(): void;
}

type Print = (line: string) => void;
type Instance<Classes> = Classes & { HEAPU8: Uint8Array };

/** A module's default export. It writes into the options that it is given. */
export type Factory<Classes> = (options: { print: Print; printErr: Print }) => Promise<Instance<Classes>>;

/** WebAssembly memory never shrinks, so an instance that has grown past this is let go. */
const MAX_IDLE_HEAP = 256 * 2 ** 20;

/** A module that is instantiated on first use, and again after a failure, which can leave its heap in any state. */
export class WasmModule<Classes> {
  readonly #name: string;
  readonly #load: () => Promise<{ default: unknown }>;
  #loading: Promise<Instance<Classes>> | undefined;
  #complaint: string | undefined;

  constructor(name: string, load: () => Promise<{ default: unknown }>) {
    this.#name = name;
    this.#load = load;
  }

  /** Decodes `bytes`. `inspect` reads what it needs of the decoder before that is freed. */
  decode<Decoder extends WasmDecoder, Facts>(
    create: (classes: Classes) => Decoder,
    bytes: Uint8Array,
    inspect?: (decoder: Decoder) => Facts,
  ): Promise<{ bytes: Uint8Array; facts: Facts | undefined }> {
    return this.#run("CORRUPT_FRAME", (instance) => {
      const decoder = create(instance);
      decoder.getEncodedBuffer(bytes.length).set(bytes);
      decoder.decode();
      const result = { bytes: own(decoder.getDecodedBuffer(), instance), facts: inspect?.(decoder) };
      decoder.delete();
      return result;
    });
  }

  /** Encodes interleaved samples, in cells of one byte for up to 8 bits and two for more. */
  encode(create: (classes: Classes) => WasmEncoder, samples: ArrayLike<number>, info: FrameInfo): Promise<Uint8Array> {
    return this.#run("ENCODE_FAILED", (instance) => {
      const encoder = create(instance);
      const input = encoder.getDecodedBuffer(info);
      (info.bitsPerSample > 8 ? new Uint16Array(input.buffer, input.byteOffset, input.length / 2) : input).set(samples);
      encoder.encode();
      const bytes = own(encoder.getEncodedBuffer(), instance);
      encoder.delete();
      return bytes;
    });
  }

  async #run<Result>(code: string, work: (instance: Instance<Classes>) => Result): Promise<Result> {
    this.#loading ??= this.#instantiate();
    const loading = this.#loading;
    const instance = await loading;
    // Another call may have spoilt the instance while this one waited.
    if (loading !== this.#loading) return this.#run(code, work);
    this.#complaint = undefined;
    try {
      const result = work(instance);
      // Some failures are only printed, and leave a blank image behind.
      if (this.#complaint) throw new Error(this.#complaint);
      if (instance.HEAPU8.length > MAX_IDLE_HEAP) this.#loading = undefined;
      return result;
    } catch (cause) {
      this.#loading = undefined;
      // A C++ exception arrives as a bare number: its address.
      const reason = this.#complaint ?? (cause instanceof Error ? cause.message : "it gave no reason");
      throw new DicomError(code, `${this.#name} refused the data: ${reason.trim()}`, { cause });
    }
  }

  async #instantiate(): Promise<Instance<Classes>> {
    const print: Print = (line) => {
      if (/error|failed|truncated|terminated/i.test(line)) this.#complaint ??= line;
    };
    try {
      const factory = (await this.#load()).default as Factory<Classes>;
      return await factory({ print, printErr: print });
    } catch (cause) {
      this.#loading = undefined;
      throw new DicomError("CODEC_NOT_LOADED", `${this.#name} could not be loaded: ${String(cause)}`, { cause });
    }
  }
}

/** Some modules return a copy, and some a view of their heap. */
function own(bytes: Bytes, instance: { HEAPU8: Uint8Array }): Uint8Array {
  const view = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  return bytes.buffer === instance.HEAPU8.buffer ? view.slice() : view;
}
