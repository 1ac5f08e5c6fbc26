// For tests of the network: PDUs laid out by hand from PS3.8, a peer that sends any bytes, and small instances.
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { Dataset } from "@x/dicom-core";
import { createServer as createDimseServer, type ServerOptions, type StoreRequest } from "@x/dicom-dimse";
import { write } from "@x/dicom-writer";
import { onTestFinished } from "vitest";
import { IMPLICIT, pdu } from "./pdus.ts";

export const CT = "1.2.840.10008.5.1.4.1.1.2";

/** The bytes of a small file. */
export function instance(number: number, attributes = {}, transferSyntax: string | undefined = undefined) {
  const dataset = Dataset.from(
    {
      SOPClassUID: CT,
      SOPInstanceUID: `1.2.3.4.${number}`,
      StudyInstanceUID: "1.2.3",
      SeriesInstanceUID: "1.2.3.4",
      PatientID: "A1",
      PatientName: "Doe^Jane",
      StudyDate: "20200115",
      Modality: "CT",
      InstanceNumber: number,
      ...attributes,
    },
    { check: false },
  );
  return write(dataset, { transferSyntax, check: false });
}

/** What follows the meta of a file, found by the meta's group length alone. */
export function datasetOf(file: Uint8Array) {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  return bytes.subarray(144 + bytes.readUInt32LE(140));
}

/** All the members of an async iterable. */
export async function all<T>(source: AsyncIterable<T>) {
  const members: T[] = [];
  for await (const member of source) members.push(member);
  return members;
}

/** Starts our server on a free loopback port until the test ends. `errors` is what it reports. */
export async function serve(options: ServerOptions) {
  const errors: unknown[] = [];
  const server = createDimseServer({ onError: (error) => errors.push(error), ...options });
  onTestFinished(() => server.close({ timeout: 0 }));
  const { port, host } = await server.listen(0);
  return { server, errors, port, address: `dicom${options.tls ? "s" : ""}://PACS@${host}:${port}` };
}

/** A store handler that keeps the files. */
export function keeping() {
  const files: Buffer[] = [];
  return { files, store: async ({ stream }: StoreRequest) => files.push(Buffer.concat(await all(stream))) };
}

/** One end of a connection, which sends any bytes and reads whole PDUs. */
export class RawPeer {
  readonly socket: Socket;
  readonly closed: Promise<unknown>;
  #received = Buffer.alloc(0);
  #wake = () => {};

  constructor(socket: Socket) {
    this.socket = socket.setNoDelay(true).on("error", () => {});
    socket.on("data", (chunk: Buffer) => {
      this.#received = Buffer.concat([this.#received, chunk]);
      this.#wake();
    });
    this.closed = new Promise((resolve) => socket.on("close", resolve)).then(() => this.#wake());
  }

  send(...parts: Uint8Array[]) {
    this.socket.write(Buffer.concat(parts));
  }

  /** The next PDU, or none once the connection has closed. */
  async next(): Promise<Buffer | undefined> {
    const length = () => (this.#received.length < 6 ? Infinity : 6 + this.#received.readUInt32BE(2));
    while (this.#received.length < length()) {
      if (this.socket.closed) return undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const whole = this.#received.subarray(0, length());
    this.#received = this.#received.subarray(whole.length);
    return whole;
  }

  /** The next message, which must come in PDUs of one PDV: its command's values by element number, and its data set. */
  async message() {
    const part = async () => {
      const pieces: Buffer[] = [];
      for (;;) {
        const next = await this.next();
        if (next?.[0] !== 4) throw new Error(`expected P-DATA, got ${next?.toString("hex")}`);
        pieces.push(next.subarray(12));
        if (next[11] & 2) return { contextId: next[10], bytes: Buffer.concat(pieces) };
      }
    };
    const { contextId, bytes } = await part();
    const values: Record<number, number | string> = {};
    for (let at = 0; at < bytes.length; at += 8 + bytes.readUInt32LE(at + 4)) {
      const value = bytes.subarray(at + 8, at + 8 + bytes.readUInt32LE(at + 4));
      values[bytes.readUInt16LE(at + 2)] =
        value.length === 2 ? value.readUInt16LE() : String(value).replace(/[\0 ]$/, "");
    }
    return {
      contextId,
      values,
      status: values[0x900],
      data: values[0x800] === 0x101 ? undefined : (await part()).bytes,
    };
  }

  /** Reads a request, and accepts each of its contexts in Implicit VR Little Endian. */
  async acceptAll(maxLength = 16384, syntax = IMPLICIT) {
    const request = (await this.next()) as Buffer;
    const ids: number[] = [];
    for (let at = 74; at < request.length; at += 4 + request.readUInt16BE(at + 2))
      if (request[at] === 0x20) ids.push(request[at + 4]);
    this.send(
      pdu.accept(
        ids.map((id) => pdu.answered(id, 0, syntax)),
        maxLength,
      ),
    );
  }
}

/** Connects to a loopback port until the test ends. */
export async function rawClient(port: number) {
  const peer = new RawPeer(connect(port, "127.0.0.1"));
  onTestFinished(() => void peer.socket.destroy());
  await once(peer.socket, "connect");
  return peer;
}

/** Runs a script for each connection to a free loopback port until the test ends, and gives the address. */
export async function rawServer(script: (peer: RawPeer) => unknown) {
  const sockets: Socket[] = [];
  const server = createServer(async (socket) => {
    sockets.push(socket);
    // A script ends by throwing when the client leaves. What it saw is for the test to check.
    await (async () => script(new RawPeer(socket)))().catch(() => socket.destroy());
  }).listen(0, "127.0.0.1");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  await once(server, "listening");
  return `dicom://RAW@127.0.0.1:${(server.address() as AddressInfo).port}`;
}
