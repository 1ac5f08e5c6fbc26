import { X509Certificate } from "node:crypto";
import { hostname } from "node:os";
import { setFlagsFromString } from "node:v8";
import type { ArchiveConnection } from "@x/dicom-archive";
import { createPool } from "@x/dicom-codecs/pool";
import type { DimseServer } from "@x/dicom-dimse";
import { type Cache, createHandler } from "@x/dicom-server";
import { createDimseServer, createDiskCache, isLoopback, listen, type WebServer } from "@x/dicom-server/node";
import { loadCodecs } from "../codecs.ts";
import { decompressor, kindOf, withArchive, withUsageErrors } from "../network/connect.ts";
import { tlsOptionsOf } from "../network/credentials.ts";
import { hostAndPort, untilInterrupted } from "../network/listening.ts";
import { traceOf } from "../network/messages.ts";
import { describePeer } from "../network/receiver.ts";
import { plain } from "../paths.ts";
import { type Access, accessFor } from "../serve/access.ts";
import { archiveFlagsOf, checkFlags, destinationsOf, publicURLOf, type ServeFlags } from "../serve/flags.ts";
import { log, logFailure, logRequest } from "../serve/log.ts";
import { siteHandler, WEB_ROOT } from "../serve/site.ts";
import { describeWarning, note, print } from "../terminal.ts";

/** What both ports are started with. */
interface Setup {
  flags: ServeFlags;
  archive: ArchiveConnection;
  access: Access;
  tls: { cert: string; key: string } | undefined;
}

/** The names that a certificate is for. One that cannot be read is refused when the server starts. */
function namesIn(cert: string | undefined): string[] {
  try {
    const names = new X509Certificate(cert ?? "").subjectAltName?.matchAll(/(?:DNS|IP Address):([\w.:-]+)(?=,|$)/g);
    return [...(names ?? [])].map(([, name]) => name);
  } catch {
    return [];
  }
}

function startWeb({ flags, archive, access, tls }: Setup, cache: Cache | undefined): Promise<WebServer> {
  const { host, port, maxConnections, idleTimeout, maxResults, verbose } = flags;
  const publicURL = publicURLOf(flags);
  const outside = publicURL === undefined ? [] : [new URL(publicURL)];
  const web = createHandler(archive, {
    writable: flags.writable === true,
    baseURL: publicURL && publicURL + WEB_ROOT,
    pool: createPool({ size: flags.jobs }),
    cache,
    check: flags.check,
    maxResults,
    maxUploadBytes: flags.maxUpload,
    onError: (error) => logFailure(undefined, error, verbose),
  });
  const ownNames = [
    ...(isLoopback(host) ? [] : [hostname()]),
    ...namesIn(tls?.cert),
    ...outside.map((url) => url.host),
  ];
  return listen(siteHandler(archive, web, access), {
    ...{ host, port, tls, maxConnections, idleTimeout },
    allowHosts: [...ownNames, ...(flags.allowHost ?? []).map(plain)],
    allowOrigins: [...outside.map((url) => url.origin), ...(flags.allowOrigin ?? []).map(plain)],
    onRequest: logRequest,
  });
}

function dimseServerFor({ flags, archive, access, tls }: Setup): DimseServer {
  const { maxAssociations, idleTimeout, verbose } = flags;
  return createDimseServer(archive, {
    ...{ tls, maxAssociations, idleTimeout },
    title: flags.ae === undefined ? undefined : plain(flags.ae),
    accept: access.accept,
    writable: flags.writable === true,
    maxUploadBytes: flags.maxUpload,
    destinations: destinationsOf(flags),
    decompress: decompressor(flags.plugin),
    defaultCharset: flags.charset,
    trace: traceOf(flags),
    onRequest: (action, peer) => log(`${describePeer(peer)} ${action}`),
    onWarning: (warning, peer) => note("warning", describePeer(peer), describeWarning(warning)),
    onError: (error, peer) => logFailure(describePeer(peer), error, verbose),
  });
}

/** Listens on both ports until it is interrupted. */
async function run(setup: Setup, cache: Cache | undefined): Promise<void> {
  const { flags, tls } = setup;
  const stopping = untilInterrupted();
  const servers: (WebServer | DimseServer)[] = [];
  let signal: AbortSignal | undefined;
  try {
    const web = await withUsageErrors(() => startWeb(setup, cache));
    servers.push(web);
    // Not every browser opens the address that stands for all of a machine's own.
    const url = web.url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:");
    const lines = [`Viewer:   ${url}/`, `DICOMweb: ${url}${WEB_ROOT}`];
    if (flags.dicomPort !== undefined) {
      const dimse = await withUsageErrors(async () => dimseServerFor(setup));
      servers.push(dimse);
      const { host, port } = await withUsageErrors(() => dimse.listen(flags.dicomPort as number, flags.host));
      const title = encodeURIComponent(plain(flags.ae ?? "X-DICOM"));
      lines.push(`DIMSE:    ${tls ? "dicoms" : "dicom"}://${title}@${hostAndPort(host, port)}`);
    }
    await print(`${lines.join("\n")}\n`);
    signal = await stopping;
    note(undefined, undefined, "Stopping. Interrupt again to cut off the requests that are under way.");
  } finally {
    await Promise.all(servers.map((server) => server.close({ signal })));
  }
}

/** Serves an archive, until it is interrupted. */
export async function serve(address: string, flags: ServeFlags): Promise<void> {
  // A frame's memory is freed only when V8 collects its young objects. With little room for those, that is soon enough
  // for the next frame to reuse it: frames go out 15% faster, and the process is 35 MB smaller.
  setFlagsFromString("--semi-space-growth-factor=1");
  checkFlags(address, flags);
  const access = accessFor(flags);
  const pem = tlsOptionsOf({ cert: flags.cert, key: flags.key });
  const tls = pem && { cert: pem.cert as string, key: pem.key as string };
  await loadCodecs(flags.plugin);
  await withArchive(address, archiveFlagsOf(flags), async (archive) => {
    const isGateway = kindOf(address) !== "folder";
    const cache = isGateway ? createDiskCache({ folder: flags.cacheFolder, maxBytes: flags.cacheSize }) : undefined;
    // However the process ends, short of being killed, no patient's file stays behind. The files go before the first wait.
    process.once("exit", () => void cache?.close());
    await run({ flags, archive, access, tls }, cache);
  });
}
