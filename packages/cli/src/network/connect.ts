// Connects to an archive, by the protocol that its address names, or opens a folder as one.
import { existsSync } from "node:fs";
import { dirname, isAbsolute } from "node:path";
import type { ArchiveConnection } from "@x/dicom-archive";
import { type Dataset, DicomError, TransferSyntaxUID } from "@x/dicom-core";
import type { DimseConnection, Identity } from "@x/dicom-dimse";
import { isFolder } from "../input.ts";
import { plain } from "../paths.ts";
import { describeError, UsageError } from "../terminal.ts";
import { credentialsOf, tlsOptionsOf } from "./credentials.ts";
import type { NetworkFlags } from "./flags.ts";
import { traceOf } from "./messages.ts";

/** The kinds of archive. */
export type ArchiveKind = "dimse" | "web" | "folder";

const KIND_NAMES = { dimse: "dicom:// and dicoms:// addresses", web: "http(s):// addresses", folder: "folders" };

/** The flags that only some kinds of archive take, by their names in commander. */
const KINDS_FOR_FLAG: Readonly<Record<string, readonly ArchiveKind[]>> = {
  ca: ["dimse"],
  cert: ["dimse"],
  key: ["dimse"],
  root: ["dimse"],
  patient: ["dimse"],
  movePort: ["dimse"],
  moveTo: ["dimse"],
  serverName: ["dimse"],
  charset: ["dimse", "folder"],
  user: ["dimse", "web"],
  passwordFile: ["dimse", "web"],
  tokenFile: ["dimse", "web"],
  index: ["folder"],
};

/** Whether text is clearly the path of a folder to make. A mistyped address must not end as files on this disk. */
function isNewFolder(text: string): boolean {
  if (isAbsolute(text) || /^\.\.?[\\/]/.test(text)) return true;
  const hasSeparator = /[\\/]/.test(text);
  return hasSeparator && !/[:@]/.test(text) && isFolder(dirname(text));
}

/** What kind of archive an address names. Whatever is nothing else is left to the DIMSE client to refuse. */
export function kindOf(address: string, { writable }: Pick<NetworkFlags, "writable"> = {}): ArchiveKind {
  if (/^https?:\/\//i.test(plain(address))) return "web";
  if (/^[a-z][\w+.-]+:\/\//i.test(plain(address))) return "dimse";
  const mayBeMade = writable === true && !existsSync(address) && isNewFolder(address);
  return isFolder(address) || mayBeMade ? "folder" : "dimse";
}

/** Waits for work whose complaints about its arguments are the user's mistakes. */
export async function withUsageErrors<T>(work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isUsage = error instanceof DicomError && error.code === "INVALID_ARGUMENT";
    throw isUsage ? new UsageError(describeError(error)) : error;
  }
}

/** Decompresses with every codec. They are loaded only if a peer turns out to need it. */
export function decompressor(plugins: string[] | undefined): (dataset: Dataset) => Promise<Dataset> {
  let loaded: Promise<void> | undefined;
  return async (dataset) => {
    loaded ??= import("../codecs.ts").then(({ loadCodecs }) => loadCodecs(plugins));
    await loaded;
    return (await import("@x/dicom-pixel")).transcode(dataset, TransferSyntaxUID.ExplicitVRLittleEndian);
  };
}

function identityOf(flags: NetworkFlags): Identity | undefined {
  const { username, password, token } = credentialsOf(flags);
  if (username !== undefined) return { username, password };
  // A token in the environment is meant for a web server.
  return flags.tokenFile === undefined ? undefined : { jwt: token };
}

async function connectDimse(address: string, flags: NetworkFlags): Promise<DimseConnection> {
  const { connect } = await import("@x/dicom-dimse");
  return connect(address, {
    title: flags.ae === undefined ? undefined : plain(flags.ae),
    timeout: flags.timeout,
    identity: identityOf(flags),
    tls: tlsOptionsOf(flags),
    defaultCharset: flags.charset,
    decompress: decompressor(flags.plugin),
    lazy: flags.lazy,
    receiveOn: flags.receiveOn,
    trace: traceOf(flags),
  });
}

/** A flag as the user types it: `--receive-on` for `receiveOn`. */
export function flagFor(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

function checkFlagsFor(kind: ArchiveKind, flags: NetworkFlags): void {
  for (const [name, kinds] of Object.entries(KINDS_FOR_FLAG)) {
    if (Reflect.get(flags, name) === undefined || kinds.includes(kind)) continue;
    throw new UsageError(`${flagFor(name)} is only for ${kinds.map((each) => KIND_NAMES[each]).join(", and for ")}.`);
  }
}

async function connectTo(address: string, flags: NetworkFlags): Promise<ArchiveConnection> {
  const kind = kindOf(address, flags);
  if (kind === "dimse" && !address.includes("://")) {
    const toMake = flags.writable ? " To make a new folder, write it as ./NAME." : "";
    const forms = "An address has the form dicom://TITLE@HOST:PORT, dicoms:// for TLS, or http(s):// for DICOMweb.";
    throw new UsageError(`${forms} What was given is neither that nor a folder.${toMake}`);
  }
  checkFlagsFor(kind, flags);
  if (kind === "folder") return (await import("./folder.ts")).openFolderArchive(address, flags);
  if (kind === "web") return (await import("./web.ts")).connectWeb(plain(address), flags);
  return connectDimse(plain(address), flags);
}

/** Runs a job on a connection, and closes it. It is a `DimseConnection` if `kindOf` says "dimse". */
export async function withArchive(
  address: string,
  flags: NetworkFlags,
  job: (archive: ArchiveConnection) => Promise<void>,
): Promise<void> {
  const archive = await withUsageErrors(() => connectTo(address, flags));
  try {
    await job(archive);
  } finally {
    await archive.close();
  }
}

/** Like `withArchive`, for an archive to store in. A folder is made if need be. */
export async function withDestination(
  address: string,
  flags: NetworkFlags,
  job: (archive: ArchiveConnection) => Promise<void>,
): Promise<void> {
  let hasConnected = false;
  const noting = (archive: ArchiveConnection): Promise<void> => {
    hasConnected = true;
    return job(archive);
  };
  await withArchive(address, { writable: true, ...flags }, noting).catch((error: DicomError) => {
    // A peer that takes only a private class, or one compression, rejects all that is proposed before a file is known.
    const { source, reason } = Object(error.cause);
    // These numbers are those of PS3.8 table 9-21.
    const gaveNoReason = error.code === "REJECTED" && source === 1 && reason === 1;
    if (!gaveNoReason || hasConnected) throw error;
    return withArchive(address, { ...flags, lazy: true }, job);
  });
}
