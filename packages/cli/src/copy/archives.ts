// Connects to the two archives of a copy, each with its own credentials.
import { existsSync } from "node:fs";
import type { ArchiveConnection } from "@x/dicom-archive";
import { DicomError } from "@x/dicom-core";
import { problemOf } from "@x/dicom-io/checks";
import { kindOf, withArchive, withDestination } from "../network/connect.ts";
import type { NetworkFlags } from "../network/flags.ts";
import { note, UsageError } from "../terminal.ts";
import { type CopyFlags, isToFolder, SIDE_FLAGS } from "./flags.ts";

type Side = "from" | "to";

const NAMES = { from: "source", to: "destination" };
/** The flags of other commands, which have "from" or "to" before them here. */
const SHARED_FLAG = /--(?=(?:user|password-file|token-file|ca|cert|key|server-name|index)\b)/g;

/** DICOM_PASSWORD or DICOM_TOKEN is one archive's secret, so it is used only if no other could be meant. */
function environmentOf(side: Side, addresses: Record<Side, string>, flags: CopyFlags): NetworkFlags["environment"] {
  const wants = {
    PASSWORD: (each: Side): boolean => flags[`${each}User`] !== undefined && flags[`${each}PasswordFile`] === undefined,
    TOKEN: (each: Side): boolean =>
      kindOf(addresses[each]) === "web" && (flags[`${each}User`] ?? flags[`${each}TokenFile`]) === undefined,
  };
  function secretFor(kind: keyof typeof wants): string | undefined {
    const own = `DICOM_${side.toUpperCase()}_${kind}`;
    const shared = process.env[`DICOM_${kind}`];
    if (process.env[own] || !shared || !wants[kind](side)) return process.env[own];
    const other = side === "from" ? "to" : "from";
    // The other's having a token of its own does not show whose the shared one is.
    const couldBeOthers = kind === "TOKEN" ? kindOf(addresses[other]) === "web" : flags[`${other}User`] !== undefined;
    if (!couldBeOthers) return shared;
    note("warning", undefined, `DICOM_${kind} could be either archive's, so it is not used. Set ${own}.`);
    return undefined;
  }
  return { DICOM_PASSWORD: secretFor("PASSWORD"), DICOM_TOKEN: secretFor("TOKEN") };
}

function flagsOf(side: Side, addresses: Record<Side, string>, flags: CopyFlags): NetworkFlags {
  const { ae, timeout, verbose, plugin, charset, sync, movePort, moveHost, moveFrom } = flags;
  const own = SIDE_FLAGS.filter((name) => flags[`${side}${name}`] !== undefined).map((name) => [
    name[0].toLowerCase() + name.slice(1),
    flags[`${side}${name}`],
  ]);
  const ofSource = {
    ...(kindOf(addresses.from) !== "web" && { charset }),
    movePort,
    receiveOn: movePort === undefined ? undefined : { port: movePort, host: moveHost, senders: moveFrom },
  };
  const common = { ae, timeout, verbose, plugin, sync, environment: environmentOf(side, addresses, flags) };
  return { ...common, ...(side === "from" && ofSource), ...Object.fromEntries(own) };
}

/** Says which archive could not be connected to, and in this command's flags. */
function explained(side: Side, error: unknown): unknown {
  if (error instanceof UsageError)
    return new UsageError(`${side.toUpperCase()}: ${error.message.replace(SHARED_FLAG, `--${side}-`)}`);
  if (!(error instanceof DicomError)) return error;
  const hasOwnFlag = error.option === "ca" || error.option === "servername";
  const hint = hasOwnFlag ? ` See --${side}-ca and --${side}-server-name.` : "";
  const { code, option, advice } = error;
  return new DicomError(code, `At the ${NAMES[side]}: ${problemOf(error)}${hint}`, { option, advice, cause: error });
}

/** Connecting to a web server sends nothing, and a wrong address should not be waited for as if it were away. */
async function checkReachable(archive: ArchiveConnection, side: Side): Promise<void> {
  // A destination may take files from someone who may not search it.
  const fatal = side === "from" ? ["CONNECTION_FAILED", "REJECTED"] : ["CONNECTION_FAILED"];
  await archive.echo().catch((error: DicomError) => {
    if (fatal.includes(error.code)) throw error;
  });
}

/** Runs a job on both archives, and closes them. A dry run makes no folder, and then has no destination. */
export async function withArchives(
  addresses: Record<Side, string>,
  flags: CopyFlags,
  job: (source: ArchiveConnection, destination: ArchiveConnection | undefined) => Promise<void>,
): Promise<void> {
  async function withSide(side: Side, next: (archive: ArchiveConnection) => Promise<void>): Promise<void> {
    const address = addresses[side];
    const own = { ...flagsOf(side, addresses, flags), writable: side === "to" && !flags.dryRun };
    let isConnected = false;
    await (side === "to" ? withDestination : withArchive)(address, own, async (archive) => {
      if (kindOf(address) === "web") await checkReachable(archive, side);
      isConnected = true;
      await next(archive);
    }).catch((error) => {
      throw isConnected ? error : explained(side, error);
    });
  }
  const hasNoDestination = flags.dryRun && isToFolder(addresses.to) && !existsSync(addresses.to);
  await withSide("from", (source) =>
    hasNoDestination ? job(source, undefined) : withSide("to", (destination) => job(source, destination)),
  );
}
