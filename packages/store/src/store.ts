// A store's connection: its arguments, and the life of its calls.
import { realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import type {
  ArchiveQuery,
  ArchiveWarning,
  CallOptions,
  InstanceFile,
  InstanceStream,
  QueryLevel,
  RetrieveOptions,
  RetrieveTarget,
  StoreInputs,
  StoreOptions,
  StoreOutcome,
} from "@x/dicom-archive";
import { checkLevel, checkTarget, DEFAULT_FIELDS, identifierOf, listOfInputs } from "@x/dicom-archive/adapter";
import { checkPositive, DEFAULT_MAX_INSTANCE_BYTES, DEFAULT_TIMEOUT } from "@x/dicom-archive/internal/peer";
import { type Dataset, DicomError, type DicomFile } from "@x/dicom-core";
import { checkFunction, checkOptions, type Shape, untilAborted, wrongType } from "@x/dicom-io/checks";
import { checkCharset, checkText, folderPathOf } from "./arguments.ts";
import { Calls } from "./calls.ts";
import { Catalog } from "./catalog.ts";
import { unreadableFolder } from "./files/system-errors.ts";
import { FolderWriter } from "./folder/writer.ts";
import { openIndex } from "./indexes/open.ts";
import { problemsOf } from "./problems.ts";
import { EmptyFolderError } from "./refresh.ts";
import { listFiles, retrieveFiles, retrieveStreams } from "./retrieve.ts";
import { Search, type SearchContext } from "./search/find.ts";
import { planOf } from "./search/plan.ts";
import type { OpenStoreOptions, RefreshCounts, Store, StoreFindOptions, StoreProblem } from "./types.ts";
import { watch } from "./watch.ts";
import { storeOne } from "./write.ts";

const CALL_OPTIONS: Shape<CallOptions> = { signal: "value", timeout: "value" };
const STORE_OPTIONS: Shape<StoreOptions> = { ...CALL_OPTIONS, onOutcome: "value" };
const WARNING_OPTIONS = { ...CALL_OPTIONS, onWarning: "value" } as const;
const RETRIEVE_OPTIONS: Shape<RetrieveOptions> = { ...WARNING_OPTIONS, maxInstanceBytes: "value", check: "flag" };
const FIND_OPTIONS: Shape<StoreFindOptions> = {
  ...WARNING_OPTIONS,
  fields: "list",
  limit: "value",
  offset: "value",
  fuzzy: "flag",
};
const OPEN_OPTIONS: Shape<OpenStoreOptions> = {
  ...WARNING_OPTIONS,
  writable: "flag",
  sync: "flag",
  watch: "flag",
  index: "value",
  name: "value",
  defaultCharset: "value",
};

/** The real path of a folder. It throws if there is none. */
function checkedFolder(path: string): string {
  try {
    if (!statSync(path).isDirectory()) throw new Error("it is not a folder");
    return realpathSync.native(path);
  } catch (cause) {
    throw unreadableFolder(path, cause);
  }
}

async function* findPage(
  context: SearchContext,
  level: QueryLevel,
  query: ArchiveQuery | undefined,
  { fields = [], limit = Infinity, offset = 0, fuzzy }: StoreFindOptions,
): AsyncGenerator<Dataset, void> {
  checkLevel(level);
  checkPositive("limit", limit);
  if (!Number.isSafeInteger(offset) || offset < 0) throw wrongType("offset", "a whole number of at least 0", offset);
  const plan = planOf(identifierOf(query, [...DEFAULT_FIELDS[level], ...fields]));
  if (fuzzy)
    context.warn({
      code: "FUZZY_NOT_SUPPORTED",
      message: "A store has no fuzzy matching, so it matches names exactly.",
    });
  let count = 0;
  for await (const match of new Search(context, level, plan).matches()) {
    if (++count > offset) yield await match();
    if (count >= offset + limit) return;
  }
}

class FolderStore implements Store {
  readonly #catalog: Catalog;
  readonly #writer: FolderWriter | undefined;
  readonly #calls = new Calls();
  #closing: Promise<void> | undefined;

  constructor(catalog: Catalog, writer: FolderWriter | undefined) {
    this.#catalog = catalog;
    this.#writer = writer;
  }

  get writable(): boolean {
    return this.#writer !== undefined;
  }

  /** Starts watching the folder, which ends when the store is closed. */
  watch(told: readonly StoreProblem[], onProblem: OpenStoreOptions["onWarning"]): void {
    this.#calls.run({}, (signal) => watch(this.#catalog, told, onProblem, signal)).catch(() => {});
  }

  async echo(options: CallOptions = {}): Promise<void> {
    checkOptions(options, CALL_OPTIONS);
    await this.#calls.run(options, async () => {
      checkedFolder(this.#catalog.root);
      await this.#catalog.index.filesWithUID("");
    });
  }

  find(level: QueryLevel, query?: ArchiveQuery, options: StoreFindOptions = {}): AsyncGenerator<Dataset, void> {
    return this.#iterate(options, FIND_OPTIONS, (context) => findPage(context, level, query, options));
  }

  retrieve(target: RetrieveTarget, options: RetrieveOptions = {}): AsyncGenerator<DicomFile, void> {
    return this.#iterate(options, RETRIEVE_OPTIONS, (context) => {
      checkTarget(target);
      checkPositive("maxInstanceBytes", options.maxInstanceBytes);
      return retrieveFiles(context, target, options.maxInstanceBytes ?? DEFAULT_MAX_INSTANCE_BYTES);
    });
  }

  retrieveStreams(target: RetrieveTarget, options: RetrieveOptions = {}): AsyncGenerator<InstanceStream, void> {
    return this.#iterate(options, RETRIEVE_OPTIONS, (context) => {
      checkTarget(target);
      return retrieveStreams(context, target);
    });
  }

  async files(
    target: RetrieveTarget,
    options: Pick<RetrieveOptions, "signal" | "onWarning"> = {},
  ): Promise<InstanceFile[]> {
    checkOptions(options, { signal: "value", onWarning: "value" });
    checkFunction("onWarning", options.onWarning);
    checkTarget(target);
    const warn = (warning: ArchiveWarning): void => options.onWarning?.(warning);
    return this.#calls.run(options, (signal) => listFiles({ catalog: this.#catalog, signal, warn }, target));
  }

  async store(inputs: StoreInputs, options: StoreOptions = {}): Promise<StoreOutcome[]> {
    checkOptions(options, STORE_OPTIONS);
    checkFunction("onOutcome", options.onOutcome);
    return this.#calls.run(options, async (signal) => {
      const advice = "Open it with writable set to true.";
      if (!this.#writer) throw new DicomError("UNSUPPORTED", "The store is read-only.", { option: "writable", advice });
      const outcomes: StoreOutcome[] = [];
      for await (const input of untilAborted(listOfInputs(inputs), signal)) {
        const place = { index: outcomes.length, ...(typeof input === "string" && { path: input }) };
        const outcome = { ...place, ...(await storeOne(this.#catalog, this.#writer, input, signal)) };
        outcomes.push(outcome);
        options.onOutcome?.(outcome);
      }
      return outcomes;
    });
  }

  async refresh(options: CallOptions = {}): Promise<RefreshCounts> {
    checkOptions(options, CALL_OPTIONS);
    return this.#calls.run(options, (signal) => this.#catalog.refresh(signal));
  }

  async problems(options: CallOptions = {}): Promise<StoreProblem[]> {
    checkOptions(options, CALL_OPTIONS);
    return this.#calls.run(options, () => problemsOf(this.#catalog));
  }

  close(): Promise<void> {
    this.#closing ??= this.#calls.close().then(() => this.#catalog.index.close());
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *#iterate<T, Options extends CallOptions & Pick<RetrieveOptions, "onWarning">>(
    options: Options,
    shape: Shape<Options>,
    run: (context: SearchContext) => AsyncGenerator<T, void>,
  ): AsyncGenerator<T, void> {
    checkOptions(options, shape);
    checkFunction("onWarning", options.onWarning);
    const warn = (warning: ArchiveWarning): void => options.onWarning?.(warning);
    yield* this.#calls.iterate(options, (signal) => run({ catalog: this.#catalog, signal, warn }));
  }
}

/**
 * Opens a folder of DICOM files, in any layout, as an archive. It first reads the header of each file that its index
 * does not know. Close the result, or use `await using`.
 */
export async function openStore(folder: string | URL, options: OpenStoreOptions = {}): Promise<Store> {
  checkOptions(options, OPEN_OPTIONS);
  const { writable, sync = true, defaultCharset, timeout = DEFAULT_TIMEOUT, onWarning } = options;
  checkText("index", options.index);
  checkText("name", options.name);
  checkCharset(defaultCharset);
  checkFunction("onWarning", onWarning);
  const root = resolve(folderPathOf(folder));
  return new Calls().runToEnd(options, (signal) => {
    const writer = writable ? new FolderWriter(root, sync) : undefined;
    const realPath = checkedFolder(root);
    // The index holds decoded text, so each character set has its own.
    const name = JSON.stringify([options.name ?? realPath, defaultCharset]);
    const openWith = (address: string | undefined): Promise<Store> =>
      openIndex({ address, name, timeout }, async (index, ownFiles) => {
        const catalog = new Catalog(root, index, ownFiles, defaultCharset);
        await catalog.refresh(signal);
        const problems = onWarning ? await problemsOf(catalog) : [];
        for (const problem of problems) onWarning?.(problem);
        signal.throwIfAborted();
        const store = new FolderStore(catalog, writer);
        if (options.watch) store.watch(problems, onWarning);
        return store;
      });
    return openWith(options.index).catch((error: unknown) => {
      // A writer would store files that the others never see. A reader can do without the index.
      if (!(error instanceof EmptyFolderError) || writable) throw error;
      onWarning?.({ code: "EMPTY_FOLDER", message: error.message, paths: [root] });
      return openWith(undefined);
    });
  });
}
