// The entry of a pool's worker. The build makes one classic script of it, for browsers and Node alike.
import type { Reply, Request } from "./messages.ts";
import { serve } from "./serve.ts";

interface Port {
  postMessage(message: Reply, transfer: ArrayBuffer[]): void;
  addEventListener(type: "message", listener: (event: { data: Request }) => void): void;
}

/** In Node, the pool declares this ahead of the script. */
declare const parentPort: Port | undefined;

const port = typeof parentPort === "undefined" ? (globalThis as unknown as Port) : parentPort;
const receive = serve((message, transfer) => port.postMessage(message, transfer));
port.addEventListener("message", (event) => receive(event.data));
