// A server that stores what it is sent in a folder.

import type { RetrieveTarget } from "@x/dicom-archive";
import type { DicomError } from "@x/dicom-core";
import { createServer, type DimseServer, type Peer, type ServerOptions, StatusError } from "@x/dicom-dimse";
import { type InstanceFolder, refusalOf, type SavedInstance } from "@x/dicom-store";
import { asUsage, describeError, note } from "../terminal.ts";
import { withUsageErrors } from "./connect.ts";

/** What a receiver does besides storing. */
export interface ReceiverOptions {
  port: number;
  host: string | undefined;
  server: ServerOptions;
  /** What every instance must belong to. */
  only?: RetrieveTarget;
  onSaved?(saved: SavedInstance): void;
  onFailed(): void;
}

/** A peer as a message names it. */
export function describePeer({ callingTitle, address }: Partial<Peer>): string | undefined {
  return callingTitle ? `${callingTitle}@${address}` : address;
}

/** Starts a receiver. It prints each failure. */
export async function startReceiver(
  folder: InstanceFolder,
  { port, host, server: options, only, onSaved, onFailed }: ReceiverOptions,
): Promise<{ server: DimseServer; port: number; host: string }> {
  // What the handler has printed, with the instance's UID, reaches `onError` too.
  const printed = new WeakSet<object>();
  const server = asUsage(() =>
    createServer({
      ...options,
      async store({ stream, sopInstanceUID, peer }): Promise<void> {
        try {
          const saved = await folder.save(stream, { instance: sopInstanceUID, ...only });
          onSaved?.(saved);
        } catch (error) {
          note("error", describePeer(peer), `${sopInstanceUID}: ${describeError(error)}`);
          onFailed();
          const refusal = refusalOf(error as DicomError);
          const answer = refusal ? new StatusError(refusal.status, refusal.comment) : (error as Error);
          printed.add(answer);
          throw answer;
        }
      },
      onError(error, peer): void {
        if (printed.has(error as object)) return;
        const isFailedStore = error instanceof StatusError;
        if (isFailedStore) onFailed();
        note(isFailedStore ? "error" : "warning", describePeer(peer), describeError(error));
      },
    }),
  );
  return { server, ...(await withUsageErrors(() => server.listen(port, host))) };
}
