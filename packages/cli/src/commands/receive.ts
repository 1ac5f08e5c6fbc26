import { printable } from "@x/dicom-io/checks";
import { summarize, type Tally } from "../batch/runner.ts";
import { tlsOptionsOf } from "../network/credentials.ts";
import type { StoringFlags, TlsFlags } from "../network/flags.ts";
import { outputFolder } from "../network/folder.ts";
import { allowedTitle, hostAndPort, inBatches, untilInterrupted } from "../network/listening.ts";
import { traceOf } from "../network/messages.ts";
import { startReceiver } from "../network/receiver.ts";
import { plain } from "../paths.ts";
import { note } from "../terminal.ts";

interface ReceiveFlags extends StoringFlags, TlsFlags {
  port: number;
  ae?: string;
  allow?: string[];
  timeout?: number;
  maxAssociations?: number;
  verbose?: boolean;
}

/** Prints lines on standard output, for as long as that can be done. */
function linePrinter(): (line: string) => void {
  let isOutputGone = false;
  // The senders count on this process, so it outlives the reader of its output.
  process.stdout.on("error", (error) => {
    if (!isOutputGone) note("warning", undefined, `Paths are no longer printed (${error.message}). Receiving goes on.`);
    isOutputGone = true;
  });
  return inBatches((lines) => isOutputGone || process.stdout.write(lines));
}

/** Stores what others send, until it is interrupted. */
export async function receive(flags: ReceiveFlags): Promise<void> {
  const allowed = flags.allow?.map(allowedTitle);
  const tls = tlsOptionsOf(flags);
  const printLine = linePrinter();
  const tally: Tally = { done: 0, existing: 0, skipped: 0, foreign: 0, failed: 0 };
  const { server, host, port } = await startReceiver(outputFolder(flags.output, flags.sync), {
    port: flags.port,
    host: flags.host,
    server: {
      title: flags.ae === undefined ? undefined : plain(flags.ae),
      accept: allowed && (({ callingTitle }) => allowed.includes(callingTitle) || "callingTitle"),
      idleTimeout: flags.timeout,
      maxAssociations: flags.maxAssociations,
      tls,
      trace: traceOf(flags),
    },
    onSaved({ path, isNew }): void {
      tally[isNew ? "done" : "existing"]++;
      printLine(printable(path));
    },
    onFailed: () => tally.failed++,
  });

  const stopping = untilInterrupted();
  note(undefined, undefined, `Listening on ${hostAndPort(host, port)}${tls ? " with TLS" : ""}.`);
  await server.close({ signal: await stopping });
  summarize(tally, "received", "already there");
}
