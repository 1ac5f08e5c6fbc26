// What a pool and its workers say to each other.
import type { DecodedBytes, DecodeInfo, DicomError, EncodedBytes, EncodeInfo, Frame } from "@x/dicom-pixel";
import type { LibraryName } from "../libraries.ts";

/** The work on one frame. */
export type Job =
  { kind: "decode"; bytes: Uint8Array; info: DecodeInfo } | { kind: "encode"; frame: Frame; info: EncodeInfo };

/** To a worker: a job, or the answer to its request for a WebAssembly module. */
export type Request = Job | { kind: "binary"; name: LibraryName; bytes?: Uint8Array<ArrayBuffer>; problem?: string };

/** From a worker. It answers its jobs in the order that it was given them. */
export type Reply =
  | { kind: "ready" }
  | { kind: "need"; name: LibraryName }
  | { kind: "done"; result: DecodedBytes | EncodedBytes }
  | { kind: "failed"; error: ReturnType<DicomError["toJSON"]> };

/** Sends a message, and hands over the buffers in `transfer` without copying them. */
export type Send<Message> = (message: Message, transfer: ArrayBuffer[]) => void;
