// What the Emscripten modules have in common: loading, silence, and cleaning up after each call.
import { DicomError } from "@x/dicom-pixel";
import { loadBinary } from "./binaries.ts";
import { loadGlue } from "./embedded.ts";
import type { LibraryName } from "./libraries.ts";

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

type Instance<Classes> = Classes & {
  HEAPU8: Uint8Array;
  /** Only in modules that were built to catch C++ exceptions: the type and the text of one. */
  getExceptionMessage?(address: number): [type: string, message: string];
};

/** A module's Emscripten function. It writes into the options that it is given. */
type Glue<Classes> = (options: {
  print(line: string): void;
  printErr(line: string): void;
  locateFile(file: string): string;
  instantiateWasm(imports: WebAssembly.Imports, done: (instance: WebAssembly.Instance) => void): object;
}) => Promise<Instance<Classes>>;

/** One frame to decode. */
interface Decoding<Classes, Decoder, Facts> {
  bytes: Uint8Array;
  /** About how much of the module's memory it takes. */
  heapBytes: number;
  create(classes: Classes): Decoder;
  /** Decodes, and reads what is needed of the decoder before that is freed. */
  run(decoder: Decoder): Facts;
}

/** The modules cannot grow their memory beyond this. */
const MAX_HEAP = 2 ** 31;
/** WebAssembly memory never shrinks, so an instance that has grown past this is let go. */
const MAX_IDLE_HEAP = 256 * 2 ** 20;
/** Some failures are only printed, and leave a blank image behind. */
const PRINTED_FAILURE = /error|failed|truncated|terminated/i;
/** The ways in which the modules say that an image does not fit their memory. */
const TOO_LARGE = /size out of range|size limit|system limits|enough memory|insufficient memory|bad_alloc/i;

/** A module that is instantiated on first use, and again after a failure, which can leave its heap in any state. */
export class WasmModule<Classes> {
  readonly #name: LibraryName;
  #compiled: Promise<WebAssembly.Module> | undefined;
  #loading: Promise<Instance<Classes>> | undefined;
  #printed: string | undefined;

  constructor(name: LibraryName) {
    this.#name = name;
  }

  /** Decodes one frame to interleaved or planar cells. */
  decode<Decoder extends WasmDecoder, Facts>({
    bytes,
    heapBytes,
    create,
    run,
  }: Decoding<Classes, Decoder, Facts>): Promise<{ bytes: Uint8Array; facts: Facts }> {
    return this.#run("CORRUPT_FRAME", heapBytes + bytes.length, (instance) => {
      const decoder = create(instance);
      decoder.getEncodedBuffer(bytes.length).set(bytes);
      const facts = run(decoder);
      const result = { bytes: own(decoder.getDecodedBuffer(), instance), facts };
      decoder.delete();
      return result;
    });
  }

  /** Encodes interleaved samples, in cells of one byte for up to 8 bits and two for more. */
  encode(create: (classes: Classes) => WasmEncoder, samples: ArrayLike<number>, info: FrameInfo): Promise<Uint8Array> {
    const isWide = info.bitsPerSample > 8;
    // At the least, the samples and as much room for the result.
    return this.#run("ENCODE_FAILED", samples.length * (isWide ? 4 : 2), (instance) => {
      const encoder = create(instance);
      const input = encoder.getDecodedBuffer(info);
      (isWide ? new Uint16Array(input.buffer, input.byteOffset, input.length / 2) : input).set(samples);
      encoder.encode();
      const bytes = own(encoder.getEncodedBuffer(), instance);
      encoder.delete();
      return bytes;
    });
  }

  async #run<Result>(code: string, heapBytes: number, work: (instance: Instance<Classes>) => Result): Promise<Result> {
    if (heapBytes >= MAX_HEAP) throw this.#tooLarge();
    this.#loading ??= this.#instantiate();
    const loading = this.#loading;
    const instance = await loading;
    // Another call may have spoilt the instance while this one waited.
    if (loading !== this.#loading) return this.#run(code, heapBytes, work);
    this.#printed = undefined;
    try {
      const result = work(instance);
      if (this.#printed) throw new Error(this.#printed);
      if (instance.HEAPU8.length > MAX_IDLE_HEAP) this.#loading = undefined;
      return result;
    } catch (cause) {
      this.#loading = undefined;
      const reason = this.#printed ?? reasonOf(cause, instance);
      // A failed allocation often has no message, but then much of the memory is in use, or was about to be.
      const isNearlyFull = Math.max(heapBytes, instance.HEAPU8.length) > MAX_HEAP / 2;
      if (isNearlyFull || TOO_LARGE.test(reason)) throw this.#tooLarge(cause);
      throw new DicomError(code, `${this.#name} refused the data: ${reason.trim()}`, { cause });
    }
  }

  #tooLarge(cause?: unknown): DicomError {
    const problem = `The frame is too large for ${this.#name}, which runs in WebAssembly with 2 GiB of memory.`;
    return new DicomError("LIMIT_EXCEEDED", problem, { cause });
  }

  async #instantiate(): Promise<Instance<Classes>> {
    const print = (line: string): void => {
      if (PRINTED_FAILURE.test(line)) this.#printed ??= line;
    };
    try {
      const [glue, compiled] = await Promise.all([loadGlue(this.#name), this.#compile()]);
      // Left to instantiate by itself, the glue turns a failure into an unhandled rejection.
      return await new Promise((resolve, reject) => {
        const instantiateWasm: Parameters<Glue<Classes>>[0]["instantiateWasm"] = (imports, done) => {
          WebAssembly.instantiate(compiled, imports).then(done).catch(reject);
          return {};
        };
        (glue as Glue<Classes>)({ print, printErr: print, locateFile: String, instantiateWasm }).then(resolve, reject);
      });
    } catch (cause) {
      this.#loading = undefined;
      const problem = `${this.#name} could not be loaded: ${String(cause).replace(/\.?\s*$/, ".")}`;
      throw new DicomError("CODEC_NOT_LOADED", `${problem} ${cureFor(cause)}`, { cause });
    }
  }

  /** A download that failed is tried again for the next frame. A refusal to compile is final. */
  async #compile(): Promise<WebAssembly.Module> {
    if (typeof WebAssembly === "undefined") throw new Error("This runtime has no WebAssembly.");
    if (!this.#compiled) {
      const binary = await loadBinary(this.#name);
      this.#compiled ??= WebAssembly.compile(binary);
    }
    return this.#compiled;
  }
}

/** A C++ exception arrives as a bare number: its address. */
function reasonOf(cause: unknown, instance: Instance<unknown>): string {
  if (cause instanceof Error) return cause.message;
  const described = typeof cause === "number" ? instance.getExceptionMessage?.(cause) : undefined;
  return described?.[1] ?? "it gave no reason";
}

function cureFor(cause: unknown): string {
  if (typeof WebAssembly === "undefined") {
    return "Run Node without --jitless, or leave the browser's lockdown or enhanced security mode for this site.";
  }
  if (cause instanceof RangeError) return "Free some memory, or lift the limit on address space (ulimit -v).";
  if (cause instanceof WebAssembly.CompileError || cause instanceof EvalError) {
    return "Add 'wasm-unsafe-eval' to script-src in the Content-Security-Policy, or use a runtime that can compile WebAssembly with SIMD.";
  }
  return "Check that every chunk of @x/dicom-codecs was deployed and can be fetched.";
}

/** Some modules return a copy, and some a view of their heap. */
function own(bytes: Bytes, instance: { HEAPU8: Uint8Array }): Uint8Array {
  const view = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
  return bytes.buffer === instance.HEAPU8.buffer ? view.slice() : view;
}
