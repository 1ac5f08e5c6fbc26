// An instance that is arriving in a C-STORE request, as the bytes of a Part 10 file.

import type { InstanceStream } from "@x/dicom-archive";
import { DicomError, type DicomFile, type ParseOptions, parse } from "@x/dicom-core";
import { ByteWriter } from "@x/dicom-io";
import type { Association } from "../association/association.ts";
import { paddedText, Status } from "../association/command.ts";
import { collect } from "../association/data.ts";
import type { Message } from "../association/messages.ts";
import { checkFailureStatus } from "../status-error.ts";
import { IMPLEMENTATION_CLASS_UID, IMPLEMENTATION_VERSION } from "../uids.ts";
import { Head } from "./head.ts";

const PREAMBLE_LENGTH = 128;
/** File Meta Information Group Length, still 0, and File Meta Information Version. */
const META_START = "DICM\x02\0\0\0UL\x04\0\0\0\0\0\x02\0\x01\0OB\0\0\x02\0\0\0\0\x01";
const GROUP_LENGTH_AT = PREAMBLE_LENGTH + 12;

/** The preamble and the meta (PS3.10 7.1) for a data set that came from the application entity `source`. */
function headOf({ command, context }: Message, source: string): Uint8Array {
  const out = new ByteWriter(512);
  out.bytes(new Uint8Array(PREAMBLE_LENGTH));
  out.ascii(META_START);
  for (const [element, vr, value = ""] of [
    [0x0002, "UI", command.sopClassUID],
    [0x0003, "UI", command.sopInstanceUID],
    [0x0010, "UI", context.transferSyntax],
    [0x0012, "UI", IMPLEMENTATION_CLASS_UID],
    [0x0013, "SH", IMPLEMENTATION_VERSION],
    [0x0016, "AE", source],
  ] as const) {
    const padded = paddedText(value, vr);
    out.uint16(0x0002);
    out.uint16(element);
    out.ascii(vr);
    out.uint16(padded.length);
    out.ascii(padded);
  }
  out.patchUint32(GROUP_LENGTH_AT, out.length - GROUP_LENGTH_AT - 4);
  return out.view();
}

/** The chunks of one instance. They can be read once, and only until `close`. */
export class IncomingInstance implements InstanceStream {
  /** The status that its reader wants it answered with, if not success. */
  refusal: number | undefined;
  /** Is shown each piece of the data set that is read. */
  onPiece: ((piece: Uint8Array) => void) | undefined;
  readonly association: Association;
  readonly message: Message;
  readonly #source: string;
  /** Pieces that `peek` has taken, and that a reader is given first. */
  #peeked: Uint8Array[] = [];
  #state: "unread" | "reading" | "left" | "read" | "closed" = "unread";

  constructor(association: Association, message: Message, source: string) {
    this.association = association;
    this.message = message;
    this.#source = source;
  }

  /** Whether a loop over it has begun, and has neither ended nor been left. */
  get isBeingRead(): boolean {
    return this.#state === "reading";
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array> {
    const { message } = this;
    this.#expect("unread");
    this.#state = "reading";
    try {
      yield headOf(message, this.#source);
      do {
        this.#expect("reading");
        const pieces = this.#peeked.length > 0 ? this.#peeked.splice(0) : await this.association.nextPieces(message);
        for (const piece of pieces) {
          this.onPiece?.(piece);
          yield piece;
        }
      } while (!message.isComplete || message.pieces.length > 0);
      // Once it is closed, others take its pieces, so this must not end as if the file were whole.
      this.#expect("reading");
      this.#state = "read";
    } finally {
      if (this.isBeingRead) this.#state = "left";
    }
  }

  /** Waits for as much of its start as tells whose it is. All of it can still be read. */
  async peek(): Promise<Head> {
    const { association, message } = this;
    const head = new Head(message.context.transferSyntax);
    do {
      for (const piece of await association.nextPieces(message)) {
        this.#peeked.push(piece);
        head.add(piece);
      }
    } while (!head.isEnough() && !(message.isComplete && message.pieces.length === 0));
    return head;
  }

  /** All of it in memory, parsed. */
  async read(maxBytes: number, options: ParseOptions = {}): Promise<DicomFile> {
    const bytes = await collect(this, "an instance", maxBytes, "maxInstanceBytes");
    return parse(bytes, { maxInflatedBytes: maxBytes, ...options });
  }

  /** Makes the answer to it a failure. */
  refuse(status: number = Status.ProcessingFailure): void {
    checkFailureStatus(status);
    this.refusal = status;
  }

  /** Ends the time in which it can be read, and says whether it was read to its end. */
  close(): boolean {
    const wasRead = this.#state === "read";
    this.#state = "closed";
    return wasRead;
  }

  #expect(state: "unread" | "reading"): void {
    if (this.#state === state) return;
    const message = "An instance's stream can be read once, and only until its turn is over. Await what reads it.";
    throw new DicomError("SOURCE_CLOSED", message);
  }
}
