// One of the two archives of a copy: how many calls it is given at once, and waiting for it while it is away.

import { type Dataset, DicomError } from "@x/dicom-core";
import { checkSignal, unlessAborted } from "@x/dicom-io/checks";
import { onlyAsked } from "../asked.ts";
import { asDicomError } from "../errors.ts";
import { isFileArchive } from "../files.ts";
import { Holdings } from "../holdings.ts";
import { identifierOf } from "../identifier.ts";
import type {
  ArchiveConnection,
  ArchiveQuery,
  CallOptions,
  FindOptions,
  QueryLevel,
  RetrieveTarget,
} from "../types.ts";
import { backOff, mayPass, type Origin, Setback } from "./setback.ts";
import type { Settings } from "./settings.ts";
import { Slots } from "./slots.ts";

/** The source or the destination. */
export class Side implements Origin {
  readonly name: Origin["name"];
  readonly archive: ArchiveConnection;
  readonly settings: Settings;
  /** What each call is given. */
  readonly callOptions: CallOptions;
  /** Whether an instance has come from it. */
  hasSent = false;
  readonly #slots: Slots;
  /** The most matches that one search has given, by level. */
  readonly #longest = new Map<QueryLevel, number>();
  #waiting: Promise<void> | undefined;
  #givenUp: Setback | undefined;

  constructor(name: Origin["name"], archive: ArchiveConnection, settings: Settings) {
    this.name = name;
    this.archive = archive;
    this.settings = settings;
    this.callOptions = { signal: settings.signal, timeout: settings.timeout };
    this.#slots = new Slots(settings.jobs);
  }

  /** Whether nothing more is to be asked of it. */
  get isGivenUp(): boolean {
    return this.#givenUp !== undefined;
  }

  /** Runs work that calls the archive, when its turn has come. What that throws becomes a `Setback`. */
  async use<T>(work: () => Promise<T>): Promise<T> {
    await this.#waiting;
    if (this.#givenUp) throw this.#givenUp;
    try {
      return await this.#inTurn(work);
    } catch (error) {
      throw this.setbackOf(error);
    }
  }

  /** A failure of one of its calls. It throws instead if the copy has been stopped. */
  setbackOf(error: unknown): Setback {
    checkSignal(this.settings.signal);
    if (error instanceof Setback) return error;
    const setback = new Setback(this, error);
    // It may have no room for as many calls as we make at once.
    if (setback.code === "REJECTED") this.#slots.shrink();
    // Each further move would send more of the patients' files to whoever the archive takes us for.
    const sendsElsewhere = setback.option === "receiveOn" && !this.hasSent;
    if (sendsElsewhere) this.#givenUp ??= setback;
    return setback;
  }

  async waitUntilBack(): Promise<void> {
    if (!this.#givenUp) this.#waiting ??= this.#echoUntilAnswered().finally(() => (this.#waiting = undefined));
    await this.#waiting;
    if (this.#givenUp) throw this.#givenUp;
  }

  /** Searches. Whatever the connection does, matches with another ID or UID than was asked for are left out. */
  async *find(
    level: QueryLevel,
    query: ArchiveQuery,
    options: Pick<FindOptions, "fields" | "onWarning"> = {},
  ): AsyncGenerator<Dataset, void> {
    const matches = this.archive.find(level, query, { ...this.callOptions, ...options });
    let length = 0;
    for await (const match of onlyAsked(matches, level, identifierOf(query, []), options.onWarning)) {
      length++;
      yield match;
    }
    this.#longest.set(level, Math.max(length, this.#longest.get(level) ?? 0));
  }

  /** Whether a list of this length cannot have been cut at a limit of the archive's, since it has given a longer one. */
  isBelowLimit(level: QueryLevel, length: number): boolean {
    return isFileArchive(this.archive) || length < Math.max(2, this.#longest.get(level) ?? 0);
  }

  /** Asks what a target holds. What the archive will not tell is `undefined`, but its being away is thrown. */
  async ask<T>(target: RetrieveTarget, question: (holdings: Holdings) => Promise<T>): Promise<T> {
    let outage: DicomError | undefined;
    const search = async function* (this: Side, level: QueryLevel, query: ArchiveQuery): AsyncGenerator<Dataset, void> {
      try {
        yield* this.find(level, query);
      } catch (error) {
        if (error instanceof DicomError && ["CONNECTION_FAILED", "TIMEOUT"].includes(error.code)) outage ??= error;
        throw error;
      }
    };
    const answer = await question(new Holdings(search.bind(this), target));
    if (outage) throw outage;
    return answer;
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const { whenAllowed, signal } = this.settings;
    return this.#slots.use(async () => {
      if (whenAllowed && this.name === "source") await unlessAborted(whenAllowed, signal);
      checkSignal(signal);
      if (this.#givenUp) throw this.#givenUp;
      return work();
    });
  }

  async #echoUntilAnswered(): Promise<void> {
    for (let retries = 1; ; retries++) {
      const error = await this.#inTurn(() => this.archive.echo(this.callOptions)).catch((cause) =>
        asDicomError(cause, "The echo"),
      );
      checkSignal(this.settings.signal);
      if (!error || !mayPass(error)) return;
      if (retries >= this.settings.retries) {
        this.#givenUp = new Setback(this, error, true);
        return;
      }
      await backOff(this.settings, retries);
    }
  }
}
