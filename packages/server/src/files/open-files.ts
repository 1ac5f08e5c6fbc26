// Opens instances for requests. One with many frames stays open for a moment: a viewer asks for each frame by itself, and
// the header of a slide can take longer to read than a thousand of its tiles.
import type { DicomFile } from "@x/dicom-core";
import { withInstance } from "../http/errors.ts";
import { type Instance, keyOf } from "./source.ts";

/** A file that is open for a request. */
export interface Lease {
  readonly file: DicomFile;
  /** It never throws. */
  release(): void;
}

type Opening = Parameters<Instance["open"]>[0];

interface Shared {
  readonly opening: Promise<DicomFile>;
  users: number;
  timer?: ReturnType<typeof setTimeout>;
}

const IDLE_TIME = 5000;
const MOST_IDLE = 16;

/** The files that a handler has open. */
export class OpenFiles {
  readonly #shared = new Map<string, Shared>();
  /** The keys of those that nobody is using, the oldest first. */
  readonly #idle = new Set<string>();

  /** Opens an instance, or shares it with the requests that have it open. Its data set must not be changed. */
  async lease(instance: Instance, options: Opening): Promise<Lease> {
    const key = keyOf(instance);
    const ofAnother = this.#shared.get(key);
    const shared = ofAnother ?? { opening: instance.open(options).then(({ file }) => file), users: 0 };
    this.#shared.set(key, shared);
    this.#idle.delete(key);
    clearTimeout(shared.timer);
    shared.users++;
    try {
      const file = await shared.opening;
      return { file, release: () => this.#release(key, shared, file) };
    } catch (error) {
      if (this.#shared.get(key) === shared) this.#shared.delete(key);
      // The other request may only have been abandoned.
      if (ofAnother) return this.lease(instance, options);
      throw withInstance(error, instance.instance);
    }
  }

  /** Calls `use` while an instance is open. */
  async with<T>(instance: Instance, options: Opening, use: (file: DicomFile) => T | Promise<T>): Promise<T> {
    const { file, release } = await this.lease(instance, options);
    try {
      return await use(file);
    } finally {
      release();
    }
  }

  /** Gives what `use` gives of each instance, which stays open until the next is asked for. */
  async *each<T>(
    instances: Iterable<Instance> | AsyncIterable<Instance>,
    options: Opening,
    use: (file: DicomFile, instance: Instance) => Iterable<T> | AsyncIterable<T>,
  ): AsyncGenerator<T, void> {
    for await (const instance of instances) {
      const { file, release } = await this.lease(instance, options);
      try {
        yield* use(file, instance);
      } finally {
        release();
      }
    }
  }

  #release(key: string, shared: Shared, file: DicomFile): void {
    if (--shared.users > 0) return;
    const hasManyFrames = Number(file.element("NumberOfFrames")?.text) > 1;
    if (hasManyFrames) this.#keepForAMoment(key, shared);
    else this.#close(key);
  }

  #keepForAMoment(key: string, shared: Shared): void {
    this.#idle.add(key);
    shared.timer = setTimeout(() => this.#close(key), IDLE_TIME);
    shared.timer.unref?.();
    for (const oldest of this.#idle) if (this.#idle.size > MOST_IDLE) this.#close(oldest);
  }

  #close(key: string): void {
    const shared = this.#shared.get(key);
    this.#shared.delete(key);
    this.#idle.delete(key);
    clearTimeout(shared?.timer);
    shared?.opening.then((file) => file.close()).catch(() => {});
  }
}
