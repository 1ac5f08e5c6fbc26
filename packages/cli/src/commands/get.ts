import { DicomError } from "@x/dicom-core";
import { type ArchiveConnection, checkTarget, type RetrieveTarget } from "@x/dicom-core/internal/archive";
import type { DimseConnection } from "@x/dicom-dimse";
import { Progress } from "../batch/progress.ts";
import { summarize, type Tally } from "../batch/runner.ts";
import { isWebAddress, withArchive } from "../network/connect.ts";
import { tlsOptionsOf } from "../network/credentials.ts";
import type { NetworkFlags, StoringFlags } from "../network/flags.ts";
import { InstanceFolder, type Saved } from "../network/folder.ts";
import { planRetrieval } from "../network/resume.ts";
import { guardFolder } from "../output.ts";
import { plain } from "../paths.ts";
import { asUsage, Exit, fail, UsageError } from "../terminal.ts";

interface GetFlags extends NetworkFlags, StoringFlags, RetrieveTarget {
  patient?: string;
  movePort?: number;
}

/** The errors that concern one instance, and leave the others worth fetching. */
const OF_ONE_INSTANCE = ["OUTPUT_EXISTS", "INVALID_UID", "UID_MISMATCH", "NOT_DICOM", "TRUNCATED", "CORRUPT"];

/** One run of `dicom get`. */
class Download {
  readonly tally: Tally = { done: 0, existing: 0, skipped: 0, foreign: 0, failed: 0 };
  readonly progress = process.stderr.isTTY ? new Progress(undefined) : undefined;
  readonly #folder: InstanceFolder;
  readonly #flags: GetFlags;

  constructor(folder: InstanceFolder, flags: GetFlags) {
    this.#folder = folder;
    this.#flags = flags;
  }

  /** Fetches by C-GET or WADO-RS. */
  async fetch(archive: ArchiveConnection, targets: readonly RetrieveTarget[]): Promise<void> {
    const { patient } = this.#flags;
    const options = patient === undefined ? {} : { patientID: patient };
    await this.#forEach(targets, async (target) => {
      for await (const stream of (archive as DimseConnection).retrieveStreams(target, options)) {
        try {
          this.#count(await this.#folder.save(stream, target));
        } catch (error) {
          if (!OF_ONE_INSTANCE.includes((error as DicomError).code)) throw error;
          this.tally.failed++;
          this.#fail(error);
        }
      }
    });
  }

  /** Fetches by C-MOVE, to a receiver that takes nothing but `only`. */
  async move(archive: DimseConnection, targets: readonly RetrieveTarget[], only: RetrieveTarget): Promise<void> {
    const { ae = "X-DICOM", movePort, host, timeout, patient } = this.#flags;
    const { startReceiver } = await import("../network/receiver.ts");
    const { server } = await startReceiver(this.#folder, {
      port: movePort as number,
      host,
      server: { idleTimeout: timeout, tls: tlsOptionsOf(this.#flags) },
      only,
      onSaved: (saved) => this.#count(saved),
      onFailed: () => {
        this.tally.failed++;
        process.exitCode = Exit.BadFile;
      },
    });
    const arrived = (): number => this.tally.done + this.tally.existing;
    try {
      await this.#forEach(targets, async (target) => {
        const before = arrived();
        const { completed = 1 } = await archive.move(target, plain(ae), { patientID: patient });
        if (arrived() - before >= completed) return;
        const message = `The archive sent instances that did not arrive here. It may know ${ae} at another address.`;
        throw new DicomError("OPERATION_FAILED", message);
      });
    } finally {
      await server.close();
    }
  }

  /** An archive that fails one target may still send the others. */
  async #forEach(targets: readonly RetrieveTarget[], job: (target: RetrieveTarget) => Promise<void>): Promise<void> {
    for (const target of targets) {
      await job(target).catch((error: DicomError) => {
        if (!["OPERATION_FAILED", "NOT_FOUND"].includes(error.code)) throw error;
        this.#fail(error);
      });
    }
  }

  #count({ isNew }: Saved): void {
    this.tally[isNew ? "done" : "existing"]++;
    this.progress?.show(this.tally.done + this.tally.existing);
  }

  #fail(error: unknown): void {
    this.progress?.clear();
    fail(undefined, error);
  }
}

/** Fetches a study, a series or an instance into a folder, leaving out what is there already. */
export async function get(address: string, flags: GetFlags): Promise<void> {
  const [study, series, instance] = [flags.study, flags.series, flags.instance].map((uid) => uid && plain(uid));
  const target = { study: study as string, series, ...(instance !== undefined && { instance }) };
  asUsage(() => checkTarget(target));
  const isMove = flags.movePort !== undefined;
  if (!isMove && flags.host !== undefined) throw new UsageError("--host needs --move-port.");
  const movesSecurely = isMove && /^dicoms:/i.test(plain(address));
  if (movesSecurely && flags.cert === undefined)
    throw new UsageError("With dicoms://, --move-port receives by TLS too, so it needs --cert and --key.");

  await withArchive(address, flags, async (archive) => {
    const folder = new InstanceFolder(flags.output, flags.sync);
    guardFolder(flags.output, false);
    const download = new Download(folder, flags);
    const { targets, present } = await planRetrieval(archive, folder, target, flags.patient);
    download.tally.existing = present;
    try {
      if (isMove) await download.move(archive as DimseConnection, targets, target);
      else await download.fetch(archive, targets);
    } catch (error) {
      const lacksGet = !isMove && !isWebAddress(address) && (error as DicomError).code === "UNSUPPORTED";
      if (!lacksGet) throw error;
      throw new DicomError("UNSUPPORTED", `${(error as DicomError).message} Try --move-port, or --patient.`);
    } finally {
      download.progress?.clear();
      summarize(download.tally, "fetched", "already there");
    }
  });
}
