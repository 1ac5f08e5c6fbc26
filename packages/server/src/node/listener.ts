// Runs a handler under Node's own HTTP server. Hono's adapter does the same, but prints a body's failure, and ends a
// reply that fails early as if it were whole.
import type { IncomingMessage, ServerResponse } from "node:http";
import { checkFunction } from "@x/dicom-io/checks";
import { HTTPError, responseForError } from "../http/errors.ts";
import type { Handler } from "../types.ts";

/** The body, which is read only as it is asked for. Cancelling it leaves the connection open for the reply. */
function bodyOf(incoming: IncomingMessage, outgoing: ServerResponse): ReadableStream<Uint8Array> {
  const chunks = incoming.iterator({ destroyOnReturn: false });
  let isFirstRead = true;
  return new ReadableStream(
    {
      async pull(controller): Promise<void> {
        // A client that waits for this sends nothing if it is refused before.
        if (isFirstRead && waitingToContinue.has(outgoing)) outgoing.writeContinue();
        isFirstRead = false;
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: () => void chunks.return?.().catch(() => {}),
    },
    { highWaterMark: 0 },
  );
}

/** The replies whose client has sent "Expect: 100-continue", and has not been answered by Node. */
export const waitingToContinue: WeakSet<ServerResponse> = new WeakSet();

function requestOf(incoming: IncomingMessage, outgoing: ServerResponse, signal: AbortSignal): Request {
  // Express takes the path at which a listener is mounted off `url`.
  const {
    method = "GET",
    url,
    originalUrl: path = url,
    rawHeaders,
  } = incoming as IncomingMessage & { originalUrl?: string };
  try {
    const host = incoming.headers.host ?? "localhost";
    if (!path?.startsWith("/") || /[/\\?#@]/.test(host)) throw new Error("It has no path, or no host.");
    const scheme = "encrypted" in incoming.socket ? "https" : "http";
    const body = method === "GET" || method === "HEAD" ? null : bodyOf(incoming, outgoing);
    const request = new Request(`${scheme}://${host}${path}`, { method, body, duplex: "half" } as RequestInit);
    for (let at = 0; at < rawHeaders.length; at += 2) request.headers.append(rawHeaders[at], rawHeaders[at + 1]);
    // A signal that is passed in is followed only until the request is collected, which may be before its reply has ended.
    return Object.defineProperty(request, "signal", { value: signal });
  } catch {
    throw new HTTPError(400, "The request's method, host or path is not valid.");
  }
}

function drained(outgoing: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      outgoing.off("drain", done).off("close", done);
      resolve();
    };
    outgoing.on("drain", done).on("close", done);
  });
}

/** Without its last chunk, a reply cannot be taken for whole. HTTP/1.0, which nginx speaks by default, has no chunks. */
function breakOff(outgoing: ServerResponse): void {
  const { socket } = outgoing;
  const needsReset = outgoing.req.httpVersion === "1.0" && socket?.remotePort !== undefined && !("encrypted" in socket);
  if (needsReset) socket.resetAndDestroy();
  outgoing.destroy();
}

async function send(response: Response, outgoing: ServerResponse): Promise<void> {
  const reader = response.body?.getReader();
  try {
    for (const [name, value] of response.headers) outgoing.appendHeader(name, value);
    outgoing.statusCode = response.status;
    while (reader && !outgoing.destroyed) {
      const { done, value } = await reader.read();
      if (done) break;
      if (!outgoing.write(value) && !outgoing.destroyed) await drained(outgoing);
    }
    outgoing.end();
  } catch {
    breakOff(outgoing);
  } finally {
    if (outgoing.destroyed) await reader?.cancel().catch(() => {});
  }
}

/** Makes a handler a listener for `http.createServer`, or a route for Express. It guards nothing; `listen` does. */
export function toNodeListener(
  handler: Handler,
): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  checkFunction("The handler", handler ?? null);
  return async (incoming, outgoing) => {
    const controller = new AbortController();
    outgoing.once("close", () => outgoing.writableFinished || controller.abort());
    let request: Request | undefined;
    let response: Response;
    try {
      request = requestOf(incoming, outgoing, controller.signal);
      response = await handler(request);
    } catch (error) {
      response = responseForError(error);
    }
    // What is left of a refused upload is not worth keeping the connection for.
    const isUploadUnread = request?.body && !incoming.complete;
    if (isUploadUnread) outgoing.setHeader("connection", "close");
    await send(response, outgoing);
    if (request?.body) incoming.resume();
  };
}
