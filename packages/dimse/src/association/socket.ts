// Joins an association to a TCP or TLS socket.
import type { Socket } from "node:net";
import type { DicomError } from "@x/dicom-core";
import { connectionLost } from "@x/dicom-core/internal/archive";
import { Association } from "./association.ts";
import type { Limits } from "./limits.ts";
import type { Transport } from "./upper-layer.ts";

/** Up to this many bytes, copying parts into one takes less time than handing over each. */
const SMALL_WRITE = 2 ** 14;

function transportOf(socket: Socket): Transport {
  return {
    write(parts, done): void {
      const sent = (error?: Error | null): unknown => error || done?.();
      const length = parts.reduce((sum, part) => sum + part.length, 0);
      if (length <= SMALL_WRITE) {
        socket.write(Buffer.concat(parts, length), sent);
        return;
      }
      // Corked, the parts leave in one system call.
      socket.cork();
      const last = parts.length - 1;
      for (let i = 0; i < last; i++) socket.write(parts[i]);
      socket.write(parts[last], sent);
      socket.uncork();
    },
    end: () => void socket.end(),
    destroy: () => void socket.destroy(),
    setPaused: (paused) => void (paused ? socket.pause() : socket.resume()),
  };
}

/** A socket's failure in a few words. OpenSSL's message is a dump, but its `reason` is readable. */
export function reasonOf(error: Error & { reason?: string; code?: string }): string {
  return error.reason ?? (error.message || String(error.code));
}

/** The error for a socket that failed after it had connected. */
export function brokenSocket(cause: Error): DicomError {
  return connectionLost(`broke off the connection (${reasonOf(cause)})`, cause);
}

/** A new association over a socket. `describe` words the socket's errors. */
export function associationOver(
  socket: Socket,
  settings: { isRequestor: boolean; limits: Limits; timeout: number },
  describe: (cause: Error) => DicomError = brokenSocket,
): Association {
  const association = new Association(transportOf(socket), settings.isRequestor, settings.limits, settings.timeout);
  // Each side waits for the other's short message, so Nagle's algorithm would add 40 ms to every operation.
  socket.setNoDelay(true);
  socket.on("data", (chunk: Uint8Array) => association.receive(chunk));
  socket.on("error", (cause) => association.connectionClosed(describe(cause)));
  socket.on("close", () => association.connectionClosed());
  return association;
}
