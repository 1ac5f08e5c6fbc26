// Instances from a remote archive, in a bounded amount of room. Those that were read longest ago go first.
import type { ByteSource } from "@x/dicom-io";
import { HTTPError } from "../http/errors.ts";
import type { Held, Hold } from "./held.ts";

/** Room for the instances that a handler fetches from a remote archive. */
export interface Cache extends AsyncDisposable {
  /** How many bytes it holds now. */
  readonly bytes: number;
  /** Removes all that it holds. */
  close(): Promise<void>;
}

/** An instance in a cache. It does not hold the bytes, so it may be kept after they have been dropped. */
export interface Entry {
  readonly bytes: number;
  readers: number;
}

/** A cache that keeps its bytes by `hold`. What is being read or written stays, and only that can pass the limit. */
export class BoundedCache implements Cache {
  readonly #maxBytes: number;
  readonly #hold: Hold;
  /** In the order in which they were last read. */
  readonly #entries = new Map<Entry, Held>();
  #bytes = 0;
  #isClosed = false;

  constructor(maxBytes: number, hold: Hold) {
    this.#maxBytes = maxBytes;
    this.#hold = hold;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Takes an instance in, and makes room for it as it arrives. It comes back as being read, so `release` it. */
  async add(chunks: AsyncIterable<Uint8Array>): Promise<Entry> {
    const counted = { bytes: 0 };
    try {
      const held = await this.#hold(this.#makingRoom(chunks, counted));
      if (this.#isClosed) {
        held.remove();
        throw new HTTPError(503, "The server's cache is closed.");
      }
      const entry = { bytes: counted.bytes, readers: 1 };
      this.#entries.set(entry, held);
      return entry;
    } catch (error) {
      this.#bytes -= counted.bytes;
      throw error;
    }
  }

  /** Whether an entry has not been dropped. */
  has(entry: Entry): boolean {
    return this.#entries.has(entry);
  }

  /** A source of an entry's bytes, unless it has been dropped. The entry stays until the source is closed. */
  open(entry: Entry): ByteSource | undefined {
    const held = this.#entries.get(entry);
    if (!held) return undefined;
    this.#entries.delete(entry);
    this.#entries.set(entry, held);
    entry.readers++;
    const source = held.source();
    let isOpen = true;
    const close = async (): Promise<void> => {
      if (!isOpen) return;
      isOpen = false;
      await source.close?.();
      this.release(entry);
    };
    return { size: () => source.size(), read: (offset, length) => source.read(offset, length), close };
  }

  /** Says that one reader is done with an entry. */
  release(entry: Entry): void {
    entry.readers--;
    this.#makeRoom();
  }

  async close(): Promise<void> {
    for (const entry of this.#entries.keys()) this.#drop(entry);
    this.#isClosed = true;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *#makingRoom(chunks: AsyncIterable<Uint8Array>, counted: { bytes: number }): AsyncGenerator<Uint8Array, void> {
    for await (const chunk of chunks) {
      if (counted.bytes + chunk.length > this.#maxBytes)
        throw new HTTPError(507, `An instance is larger than the server's cache of ${this.#maxBytes} bytes.`);
      counted.bytes += chunk.length;
      this.#bytes += chunk.length;
      this.#makeRoom();
      yield chunk;
    }
  }

  #makeRoom(): void {
    for (const entry of this.#entries.keys()) {
      if (this.#bytes <= this.#maxBytes) return;
      if (entry.readers === 0) this.#drop(entry);
    }
  }

  #drop(entry: Entry): void {
    this.#entries.get(entry)?.remove();
    this.#entries.delete(entry);
    this.#bytes -= entry.bytes;
  }
}
