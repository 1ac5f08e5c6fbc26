// Instances of a remote archive. A series is fetched once, however many requests want a part of it.
import type { ArchiveConnection, RetrieveTarget } from "@x/dicom-archive";
import { countInstances, isSafeUID } from "@x/dicom-archive/adapter";
import { type Dataset, DicomError, open } from "@x/dicom-core";
import { LRUCache } from "lru-cache";
import pLimit, { type LimitFunction } from "p-limit";
import { HTTPError } from "../http/errors.ts";
import type { BoundedCache } from "./cache.ts";
import { type Arrival, Fetch } from "./fetch.ts";
import type { Instance, Listing, ListOptions, Source } from "./source.ts";

type SeriesTarget = RetrieveTarget & { series: string };

/** A copy is not used for longer, since an archive may correct a patient's name and keep the UIDs. */
const LONGEST_AGE = 3_600_000;
/** Many archives allow a client few associations. */
const MOST_FETCHES_AT_ONCE = 4;
const MOST_REMEMBERED = 2000;
const MOST_SERIES = 10_000;
/** An instance can be dropped between its arrival and its use only if the cache is crowded. */
const MOST_TRIES = 3;

const keyOf = ({ study, series, instance = "" }: SeriesTarget): string => `${study} ${series} ${instance}`;
const numberIn = (match: Dataset | undefined, keyword: `NumberOfStudyRelated${"Series" | "Instances"}`): number =>
  Number(match?.element(keyword)?.text) || 0;

/** The source that fetches into a cache. */
export class RemoteSource implements Source {
  readonly #archive: ArchiveConnection;
  readonly #cache: BoundedCache;
  readonly #limitCalls: LimitFunction;
  readonly #checksCounts: boolean;
  readonly #limitFetches = pLimit(MOST_FETCHES_AT_ONCE);
  readonly #fetches = new LRUCache<string, Fetch>({ max: MOST_REMEMBERED });

  constructor(archive: ArchiveConnection, cache: BoundedCache, limitCalls: LimitFunction, checksCounts: boolean) {
    this.#checksCounts = checksCounts;
    this.#archive = archive;
    this.#cache = cache;
    this.#limitCalls = limitCalls;
  }

  async list({ study, series, instance }: RetrieveTarget, options: ListOptions): Promise<Listing> {
    if (series === undefined) return this.#listStudy(study, options);
    if (instance === undefined) return this.#listSeries({ study, series }, options);
    const file = await this.#instanceFile({ study, series, instance }, options);
    return { version: file.version, files: [file] };
  }

  #recent(target: SeriesTarget): Fetch | undefined {
    const fetch = this.#fetches.get(keyOf(target));
    return fetch && Date.now() - fetch.startTime < LONGEST_AGE ? fetch : undefined;
  }

  /** The retrieval of a target that is under way, or else a new one. */
  #running(target: SeriesTarget): Fetch {
    const known = this.#recent(target);
    if (known?.isRunning) return known;
    const fetch = new Fetch(this.#cache, target);
    this.#fetches.set(keyOf(target), fetch);
    fetch.start(() =>
      this.#limitFetches(async () => {
        fetch.statedCount = await countInstances(this.#archive, target, { signal: fetch.signal });
        await fetch.receiveFrom(this.#archive, this.#checksCounts);
      }),
    );
    return fetch;
  }

  /** A series may still have been on its way to the archive, so the copy is used only if the count is the same. */
  async #currentFetch(target: SeriesTarget, { signal }: ListOptions): Promise<Fetch> {
    const known = this.#recent(target);
    if (!known?.hasSucceeded || !known.isCached) return this.#running(target);
    const count = await this.#limitCalls(() => countInstances(this.#archive, target, { signal }));
    return count === known.statedCount ? known : this.#running(target);
  }

  async #listSeries(target: SeriesTarget, options: ListOptions): Promise<Listing> {
    const fetch = await this.#currentFetch(target, options);
    return { version: fetch.id, files: this.#filesOf(fetch, target, options) };
  }

  async *#filesOf(fetch: Fetch, target: SeriesTarget, options: ListOptions): AsyncGenerator<Instance, void> {
    for await (const arrival of fetch.follow(options)) yield this.#fileOf(fetch, target, arrival, options);
  }

  async #find(level: "study" | "series", study: string, { signal, onWarning }: ListOptions): Promise<Dataset[]> {
    const matches: Dataset[] = [];
    await this.#limitCalls(async () => {
      for await (const match of this.#archive.find(level, { StudyInstanceUID: study }, { signal, onWarning }))
        if (matches.push(match) > MOST_SERIES) throw new HTTPError(502, "The archive lists too many series.");
    });
    return matches;
  }

  async #listStudy(study: string, options: ListOptions): Promise<Listing> {
    const [counts] = await this.#find("study", study, options);
    const listed = counts ? await this.#find("series", study, options) : [];
    const uids = [...new Set(listed.map((match) => match.element("SeriesInstanceUID")?.text ?? ""))];
    if (uids.length === 0) throw new DicomError("NOT_FOUND", "The archive lists no series of the study.");
    const known: (Fetch | undefined)[] = [];
    for (const series of uids) {
      const isKnown = this.#recent({ study, series })?.hasSucceeded;
      known.push(isKnown ? await this.#currentFetch({ study, series }, options) : undefined);
    }
    // What has not been fetched yet has no version, so a client's copy of it is never taken to be fresh.
    const version = known.map((fetch) => fetch?.id ?? crypto.randomUUID()).join();
    return { version, files: this.#filesOfStudy(study, uids, counts, options) };
  }

  async *#filesOfStudy(
    study: string,
    uids: readonly string[],
    counts: Dataset,
    options: ListOptions,
  ): AsyncGenerator<Instance, void> {
    let given = 0;
    const usable = uids.filter(isSafeUID);
    for (const series of usable) {
      for await (const file of (await this.#listSeries({ study, series }, options)).files) {
        given++;
        yield file;
      }
    }
    const lacksSeries = usable.length < numberIn(counts, "NumberOfStudyRelatedSeries");
    const isShort = lacksSeries || given < numberIn(counts, "NumberOfStudyRelatedInstances");
    if (usable.length < uids.length || (isShort && this.#checksCounts))
      throw new HTTPError(502, "The archive counts more series or instances in the study than it gave.");
  }

  async #instanceFile(target: SeriesTarget & { instance: string }, options: ListOptions): Promise<Instance> {
    const { instance, ...series } = target;
    const known = this.#recent(series);
    // A retrieval that broke off before anything came says nothing of the series.
    const isOfUse = known && (known.isRunning || known.hasArrivals);
    const ofSeries = isOfUse ? known : this.#running(series);
    for (const fetch of [ofSeries, this.#recent(target)]) {
      const arrival = fetch?.arrivalOf(instance);
      if (fetch && arrival) return this.#fileOf(fetch, series, arrival, options);
    }
    const fetch = ofSeries.isRunning ? ofSeries : this.#running(target);
    return this.#fileOf(fetch, series, await this.#waitFor(fetch, instance, options), options);
  }

  async #waitFor(fetch: Fetch, instance: string, options: ListOptions): Promise<Arrival> {
    for await (const arrival of fetch.follow(options)) if (arrival.instance === instance) return arrival;
    throw new DicomError("NOT_FOUND", "The series has no such instance.");
  }

  #fileOf(fetch: Fetch, { study, series }: SeriesTarget, arrival: Arrival, options: ListOptions): Instance {
    const target = { study, series, instance: arrival.instance };
    const openCopy = async (): ReturnType<Instance["open"]> => {
      const fetchedAlone = this.#recent(target)?.arrivalOf(target.instance);
      let source = this.#cache.open(arrival.entry) ?? (fetchedAlone && this.#cache.open(fetchedAlone.entry));
      for (let tries = 0; !source && tries < MOST_TRIES; tries++)
        source = this.#cache.open((await this.#waitFor(this.#running(target), target.instance, options)).entry);
      if (!source) throw new HTTPError(503, "The server's cache is too small for what is asked of it at once.");
      return { file: await open(source) };
    };
    return { ...target, version: fetch.id, open: openCopy };
  }
}
