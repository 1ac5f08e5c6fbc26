// Stops an HTTP server gracefully. Node's own `close` would wait for a connection that has sent nothing, such as those
// that a browser opens in advance.
import type { Server, ServerResponse } from "node:http";
import type { Socket } from "node:net";

/** A timer takes no more. */
export const LONGEST_TIME = 2 ** 31 - 1;

/** The connections of a server, and the requests that are under way on them. */
export class Connections {
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();
  #requests = 0;
  #closing: Promise<void> | undefined;

  constructor(server: Server) {
    this.#server = server;
    server.on("connection", (socket) => {
      this.#sockets.add(socket);
      socket.once("close", () => this.#sockets.delete(socket));
    });
  }

  /** Notes a request, until its reply has ended. */
  add(outgoing: ServerResponse): void {
    this.#requests++;
    if (this.#closing) outgoing.setHeader("connection", "close");
    outgoing.once("close", () => {
      this.#requests--;
      if (this.#closing && this.#requests === 0) this.#cutOff();
    });
  }

  /** Stops listening, and ends every connection once no request is left, or else at the timeout or the signal. */
  close(timeout: number, signal: AbortSignal | undefined): Promise<void> {
    const cutOff = (): void => this.#cutOff();
    this.#closing ??= new Promise((resolve) => this.#server.close(() => resolve()));
    const isTime = this.#requests === 0 || signal?.aborted;
    const timer = setTimeout(cutOff, isTime ? 0 : Math.min(timeout, LONGEST_TIME));
    signal?.addEventListener("abort", cutOff);
    return this.#closing.finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", cutOff);
    });
  }

  #cutOff(): void {
    for (const socket of this.#sockets) socket.destroy();
  }
}
