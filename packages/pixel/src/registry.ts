import { DicomError } from "@x/dicom-core";
import { lookupTransferSyntax } from "@x/dicom-dict";
import { registerBuiltIns } from "./builtin/index.ts";
import { invalidArgument } from "./errors.ts";
import type { CodecPool, Decoder, Encoder } from "./types.ts";

type Registration<Codec> = { uids: readonly string[]; codec: Codec };

/** Every registry has the same objects for the built-in codecs, so that a pool can tell them from a caller's own. */
let builtIns: { decoders: Registration<Decoder>[]; encoders: Registration<Encoder>[] } | undefined;

/**
 * Decoders and encoders by Transfer Syntax UID. A new registry holds the built-in codecs. Pass one as
 * the `registry` option to keep your codecs apart from the global ones.
 */
export class CodecRegistry {
  readonly #decoders: Registration<Decoder>[] = [];
  readonly #encoders: Registration<Encoder>[] = [];

  constructor() {
    if (builtIns) {
      this.#decoders.push(...builtIns.decoders);
      this.#encoders.push(...builtIns.encoders);
    } else {
      registerBuiltIns(this);
      builtIns = { decoders: [...this.#decoders], encoders: [...this.#encoders] };
    }
  }

  /** Adds a decoder, which wins over earlier ones. Returns a function that removes it again. */
  registerDecoder(transferSyntax: string | readonly string[], decoder: Decoder): () => void {
    if (typeof decoder?.decode !== "function") throw invalidArgument("A decoder is an object with a decode method.");
    return add(this.#decoders, transferSyntax, decoder);
  }

  /** Adds an encoder, which wins over earlier ones. Returns a function that removes it again. */
  registerEncoder(transferSyntax: string | readonly string[], encoder: Encoder): () => void {
    if (typeof encoder?.encode !== "function") throw invalidArgument("An encoder is an object with an encode method.");
    return add(this.#encoders, transferSyntax, encoder);
  }

  /** The decoder in force for a transfer syntax. Native syntaxes need none. */
  decoder(transferSyntax: string): Decoder | undefined {
    return this.#decoders.findLast(({ uids }) => uids.includes(transferSyntax))?.codec;
  }

  /** The encoder in force for a transfer syntax. Native syntaxes need none. */
  encoder(transferSyntax: string): Encoder | undefined {
    return this.#encoders.findLast(({ uids }) => uids.includes(transferSyntax))?.codec;
  }
}

function add<Codec>(list: Registration<Codec>[], transferSyntax: string | readonly string[], codec: Codec): () => void {
  const uids = [transferSyntax].flat();
  for (const uid of uids) {
    if (typeof uid !== "string" || !/^\d+(\.\d+)+$/.test(uid)) {
      throw invalidArgument(`A codec is registered under a Transfer Syntax UID, not "${String(uid)}".`);
    }
  }
  const registration = { uids, codec };
  list.push(registration);
  return () => {
    if (list.includes(registration)) list.splice(list.indexOf(registration), 1);
  };
}

let shared: CodecRegistry | undefined;

/** The registry that is used when none is passed. */
function globalRegistry(): CodecRegistry {
  shared ??= new CodecRegistry();
  return shared;
}

/** Adds a decoder to the global registry, where it wins over earlier ones. Returns a function that removes it. */
export function registerDecoder(transferSyntax: string | readonly string[], decoder: Decoder): () => void {
  return globalRegistry().registerDecoder(transferSyntax, decoder);
}

/** Adds an encoder to the global registry, where it wins over earlier ones. Returns a function that removes it. */
export function registerEncoder(transferSyntax: string | readonly string[], encoder: Encoder): () => void {
  return globalRegistry().registerEncoder(transferSyntax, encoder);
}

/** The options that say which codecs to use, and where to run them. */
interface CodecChoice {
  registry?: CodecRegistry | undefined;
  pool?: CodecPool | undefined;
  signal?: AbortSignal | undefined;
}

/** The decoder that a call's options lead to. */
export function decoderFor(
  uid: string,
  { registry = globalRegistry(), pool, signal }: CodecChoice,
): Decoder | undefined {
  const registered = registry.decoder(uid);
  return pool ? pool.decoder(uid, registered, signal) : registered;
}

/** The encoder that a call's options lead to. */
export function encoderFor(
  uid: string,
  { registry = globalRegistry(), pool, signal }: CodecChoice,
): Encoder | undefined {
  const registered = registry.encoder(uid);
  return pool ? pool.encoder(uid, registered, signal) : registered;
}

/** A transfer syntax as messages name it. */
export function syntaxName(uid: string): string {
  const keyword = lookupTransferSyntax(uid)?.keyword;
  return keyword ? `${keyword} (${uid})` : `transfer syntax ${uid}`;
}

/** JPEG-LS, JPEG 2000, HTJ2K and JPEG XL, of which only the lossless form is encoded. */
const IN_CODECS_PACKAGE = {
  Decoder: /^1\.2\.840\.10008\.1\.2\.4\.(8[01]|9[01]|20[123]|11[012])$/,
  Encoder: /^1\.2\.840\.10008\.1\.2\.4\.(8[01]|9[01]|20[123]|110)$/,
};

/** The error for a transfer syntax that has no codec, with the remedy. */
export function missingCodec(kind: "Decoder" | "Encoder", uid: string): DicomError {
  if (kind === "Decoder" && lookupTransferSyntax(uid)?.video) {
    return new DicomError(
      "VIDEO_NOT_DECODED",
      `${syntaxName(uid)} is video, which is not decoded here. readFrame(file, 0) gives the bitstream for a video player.`,
    );
  }
  const remedy = IN_CODECS_PACKAGE[kind].test(uid)
    ? "Install @x/dicom-codecs and call its registerCodecs()."
    : `Add one with register${kind}("${uid}", ...).`;
  return new DicomError(`NO_${kind.toUpperCase()}`, `There is no ${kind.toLowerCase()} for ${syntaxName(uid)}.`, {
    option: "codec",
    advice: remedy,
  });
}
