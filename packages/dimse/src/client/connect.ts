// A connection to an archive.

import type {
  ArchiveConnection,
  ArchiveQuery,
  CallOptions,
  InstanceStream,
  QueryLevel,
  RetrieveTarget,
  StoreInputs,
  StoreOptions,
  StoreOutcome,
} from "@x/dicom-archive";
import { checkLevel, listOfInputs } from "@x/dicom-archive/adapter";
import { checkPositive } from "@x/dicom-archive/internal/peer";
import type { Dataset, DicomFile } from "@x/dicom-core";
import { checkFunction, checkOptions, type Shape } from "@x/dicom-io/checks";
import { describeResponse, Field, Status } from "../association/command.ts";
import { isUnexplainedRejection } from "../pdu/reasons.ts";
import { StatusError } from "../status-error.ts";
import type { IncomingInstance } from "../storage/incoming.ts";
import { VERIFICATION } from "../uids.ts";
import type { Proposal } from "./associate.ts";
import { Call } from "./call.ts";
import { type DimseFindOptions, find } from "./find.ts";
import { type DimseRetrieveOptions, filesOf, getStreams } from "./get.ts";
import { storageProposals } from "./get-proposals.ts";
import { awaitable, type Move, type MoveOptions, move } from "./move.ts";
import { CALL_OPTIONS, type ConnectOptions, clientSettingsOf } from "./options.ts";
import { Pool } from "./pool.ts";
import { Receiver } from "./receiver.ts";
import { startRequest, usualProposals } from "./request.ts";
import { store } from "./store.ts";

/** A connection to a DIMSE peer. Calls may overlap: each then has an association of its own. */
export interface DimseConnection extends ArchiveConnection {
  /** Searches by C-FIND, at a level or in the modality worklist. Leaving the loop early sends C-CANCEL. */
  find(level: QueryLevel | "worklist", query?: ArchiveQuery, options?: DimseFindOptions): AsyncGenerator<Dataset, void>;
  /** Fetches instances one at a time, by C-GET or with `receiveOn` by C-MOVE. If any cannot be had, it throws after the others. */
  retrieve(target: RetrieveTarget, options?: DimseRetrieveOptions): AsyncGenerator<DicomFile, void>;
  /** Like `retrieve`, but gives each instance as the chunks of a Part 10 file, to be read before the next. */
  retrieveStreams(target: RetrieveTarget, options?: DimseRetrieveOptions): AsyncGenerator<InstanceStream, void>;
  /** Has the peer send instances to the application entity titled `destination`, by C-MOVE. It throws if any fails. */
  move(target: RetrieveTarget, destination: string, options?: MoveOptions): Move;
}

const FIND_OPTIONS: Shape<DimseFindOptions> = {
  ...CALL_OPTIONS,
  fields: "list",
  limit: "value",
  root: "value",
  fuzzy: "flag",
  onWarning: "value",
};
const TARGET_OPTIONS = { ...CALL_OPTIONS, patientID: "value", check: "flag", onWarning: "value" } as const;
const MOVE_OPTIONS: Shape<MoveOptions> = { ...TARGET_OPTIONS, receiver: "value" };
const STORE_OPTIONS: Shape<StoreOptions> = { ...CALL_OPTIONS, onOutcome: "value" };
const RETRIEVE_OPTIONS: Shape<DimseRetrieveOptions> = {
  ...TARGET_OPTIONS,
  maxInstanceBytes: "value",
  sopClasses: "list",
  transferSyntaxes: "list",
};

class Connection implements DimseConnection {
  readonly #pool: Pool;
  readonly #receiver: Receiver | undefined;

  constructor(pool: Pool, receiver: Receiver | undefined) {
    this.#receiver = receiver;
    this.#pool = pool;
  }

  async echo(options: CallOptions = {}): Promise<void> {
    checkOptions(options, CALL_OPTIONS);
    const call = new Call(this.#pool, options);
    try {
      const [operation] = await startRequest(call, { sopClasses: [VERIFICATION], command: { field: Field.Echo } });
      const response = await operation.lastResponse();
      if (response.status !== Status.Success)
        throw new StatusError(response.status, `The echo failed: ${describeResponse(response, "echo")}.`);
    } finally {
      call.end();
    }
  }

  find(
    level: QueryLevel | "worklist",
    query?: ArchiveQuery,
    options: DimseFindOptions = {},
  ): AsyncGenerator<Dataset, void> {
    return this.#iterate(options, FIND_OPTIONS, (call) => {
      checkLevel(level, ["worklist"]);
      checkPositive("limit", options.limit);
      return find(call, level, query, options);
    });
  }

  retrieve(target: RetrieveTarget, options: DimseRetrieveOptions = {}): AsyncGenerator<DicomFile, void> {
    return this.#iterate(options, RETRIEVE_OPTIONS, (call) => {
      checkPositive("maxInstanceBytes", options.maxInstanceBytes);
      return filesOf(call, target, options, this.#streams(call, target, options));
    });
  }

  retrieveStreams(target: RetrieveTarget, options: DimseRetrieveOptions = {}): AsyncGenerator<InstanceStream, void> {
    return this.#iterate(options, RETRIEVE_OPTIONS, (call) => this.#streams(call, target, options));
  }

  move(target: RetrieveTarget, destination: string, options: MoveOptions = {}): Move {
    return awaitable(this.#iterate(options, MOVE_OPTIONS, (call) => move(call, target, destination, options)));
  }

  async store(inputs: StoreInputs, options: StoreOptions = {}): Promise<StoreOutcome[]> {
    checkOptions(options, STORE_OPTIONS);
    checkFunction("onOutcome", options.onOutcome);
    const call = new Call(this.#pool, options);
    try {
      return await store(call, listOfInputs(inputs), options.onOutcome);
    } finally {
      call.end();
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#pool.close(), this.#receiver?.close()]);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #streams(call: Call, target: RetrieveTarget, options: DimseRetrieveOptions): AsyncGenerator<IncomingInstance, void> {
    return this.#receiver?.streams(call, target, options) ?? getStreams(call, target, options);
  }

  /** Runs a generator as one call. */
  async *#iterate<T, Options extends CallOptions & Pick<DimseFindOptions, "onWarning">>(
    options: Options,
    shape: Shape<Options>,
    run: (call: Call) => AsyncGenerator<T, void>,
  ): AsyncGenerator<T, void> {
    checkOptions(options, shape);
    checkFunction("onWarning", options.onWarning);
    const call = new Call(this.#pool, options);
    try {
      yield* run(call);
    } finally {
      call.end();
    }
  }
}

/** Opens a first association. A peer that only stores may reject one that has none of its SOP classes. */
async function greet(call: Call): Promise<void> {
  const open = (required: Proposal[]): Promise<void> => call.borrow({ required }, () => {});
  const mayWantOthers = (error: unknown): boolean =>
    isUnexplainedRejection(error, call.settings.identity !== undefined);
  try {
    await open(usualProposals());
  } catch (firstError) {
    for (const proposals of mayWantOthers(firstError) ? storageProposals() : []) {
      try {
        return await open(proposals);
      } catch (error) {
        if (!mayWantOthers(error)) throw error;
      }
    }
    throw firstError;
  }
}

/**
 * Connects to `dicom://TITLE@HOST:PORT`, or to `dicoms://` with TLS. It opens an association at once, so a wrong
 * address or title throws here. Close the result, or use `await using`.
 */
export async function connect(address: string | URL, options: ConnectOptions = {}): Promise<DimseConnection> {
  const pool = new Pool(clientSettingsOf(address, options));
  const receiver = options.receiveOn === undefined ? undefined : new Receiver(pool.settings, options.receiveOn);
  const connection = new Connection(pool, receiver);
  const call = new Call(pool, options);
  try {
    await receiver?.listen();
    if (!options.lazy) await greet(call);
  } catch (error) {
    await receiver?.close();
    throw error;
  } finally {
    call.end();
  }
  return connection;
}
