// What a pool's worker does: it runs one codec call after another.
import {
  CodecRegistry,
  type DecodedBytes,
  type Decoder,
  DicomError,
  type EncodedBytes,
  type Encoder,
} from "@x/dicom-pixel";
import { setBinarySource } from "../binaries.ts";
import { registerCodecs } from "../index.ts";
import type { Job, Reply, Request, Send } from "./messages.ts";

type Binary = Extract<Request, { kind: "binary" }>;

/** Starts a worker. Returns the function that takes each message from the pool. */
export function serve(send: Send<Reply>): (request: Request) => void {
  const registry = new CodecRegistry();
  registerCodecs(registry);
  const awaited = new Map<string, ((binary: Binary) => void)[]>();
  setBinarySource(async (name) => {
    const { bytes, problem } = await new Promise<Binary>((resolve) => {
      awaited.set(name, [...(awaited.get(name) ?? []), resolve]);
      send({ kind: "need", name }, []);
    });
    if (!bytes) throw new Error(problem);
    return bytes;
  });

  async function answer(job: Job): Promise<void> {
    try {
      const result = await run(job, registry);
      const ownsBuffer = result.bytes.length === result.bytes.buffer.byteLength;
      const bytes = ownsBuffer ? result.bytes : new Uint8Array(result.bytes);
      send({ kind: "done", result: { ...result, bytes } }, [bytes.buffer as ArrayBuffer]);
    } catch (cause) {
      const code = job.kind === "decode" ? "DECODE_FAILED" : "ENCODE_FAILED";
      const error =
        cause instanceof DicomError ? cause : new DicomError(code, String((cause as Error)?.message ?? cause));
      send({ kind: "failed", error: error.toJSON() }, []);
    }
  }

  let turn = Promise.resolve();
  send({ kind: "ready" }, []);
  return (request) => {
    if (request.kind === "binary") awaited.get(request.name)?.shift()?.(request);
    else turn = turn.then(() => answer(request));
  };
}

/** The pool sends only the transfer syntaxes that this registry has. */
async function run(job: Job, registry: CodecRegistry): Promise<DecodedBytes | EncodedBytes> {
  const { transferSyntax } = job.info;
  if (job.kind === "decode") return (registry.decoder(transferSyntax) as Decoder).decode(job.bytes, job.info);
  return (registry.encoder(transferSyntax) as Encoder).encode(job.frame, job.info);
}
