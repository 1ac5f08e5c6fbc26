// An HTTP server for a handler, with limits, guards, a record of each request, and a graceful stop.
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { DicomError } from "@x/dicom-core";
import { checkFunction, checkOptions, type Shape } from "@x/dicom-io/checks";
import { checkedLimit } from "../arguments.ts";
import { responseForError } from "../http/errors.ts";
import type { Handler } from "../types.ts";
import { Connections, LONGEST_TIME } from "./connections.ts";
import { Guard, isPreflight } from "./guard.ts";
import { toNodeListener, waitingToContinue } from "./listener.ts";

/** A request that has ended. */
export interface RequestRecord {
  readonly method: string;
  /** Its path, without the query. Each step that is no UID, number or word of DICOMweb's is "-", as it could be a name. */
  readonly path: string;
  /** The client's IP address. */
  readonly address: string;
  /** It is absent if the client left before the answer. */
  readonly status: number | undefined;
  /** Whether all of the reply was sent. */
  readonly isWhole: boolean;
  readonly milliseconds: number;
}

/** Options of `listen`. */
export interface ListenOptions {
  /** Default: a free one. */
  port?: number | undefined;
  /** The address to listen on. Default "127.0.0.1". With another, see to it that the handler asks for credentials. */
  host?: string | undefined;
  /** Serves HTTPS with this certificate and key, in PEM form. */
  tls?: { cert: string | Uint8Array; key: string | Uint8Array } | undefined;
  /** Names that a request's Host header may have, besides loopback, `host` and the address that it came to. */
  allowHosts?: readonly string[] | undefined;
  /** The origins, such as "https://viewer.example.org", whose pages may use the server. */
  allowOrigins?: readonly string[] | undefined;
  /** The most connections at once. Further ones are closed. Default 1,000. */
  maxConnections?: number | undefined;
  /** How long a client may send nothing, or read nothing, before it is cut off, in milliseconds. Default 60,000. */
  idleTimeout?: number | undefined;
  /** Is told of each request when it has ended. */
  onRequest?: ((record: RequestRecord) => void) | undefined;
}

/** A server that is listening. */
export interface WebServer extends AsyncDisposable {
  /** Its address, such as "http://127.0.0.1:8080". */
  readonly url: string;
  readonly port: number;
  /**
   * Stops listening, and lets the requests under way finish. What is left after `timeout` milliseconds (default 30,000),
   * or when `signal` fires, is cut off.
   */
  close(options?: { timeout?: number | undefined; signal?: AbortSignal | undefined }): Promise<void>;
}

const OPTIONS: Shape<ListenOptions> = {
  port: "value",
  host: "value",
  tls: "value",
  allowHosts: "list",
  allowOrigins: "list",
  maxConnections: "value",
  idleTimeout: "value",
  onRequest: "value",
};

const HARMLESS_STEP =
  /^(|dicom-web|wado|health|studies|series|instances|metadata|frames|bulkdata|pixeldata|rendered|thumbnail|\d+(\.\d+)+|[\d,]{1,6}|[\dA-F]{8})$/;
const LONGEST_PATH = 300;

function loggedPath(url = ""): string {
  const steps = url.split("?")[0].split("/");
  return steps
    .map((step) => (HARMLESS_STEP.test(step) ? step : "-"))
    .join("/")
    .slice(0, LONGEST_PATH);
}

function record(incoming: IncomingMessage, outgoing: ServerResponse, onRequest: (record: RequestRecord) => void): void {
  const start = performance.now();
  const address = incoming.socket.remoteAddress ?? "";
  outgoing.once("close", () => {
    const [method, path] = [incoming.method ?? "", loggedPath(incoming.url)];
    const status = outgoing.headersSent ? outgoing.statusCode : undefined;
    const milliseconds = performance.now() - start;
    try {
      onRequest({ method, path, address, status, isWhole: outgoing.writableFinished, milliseconds });
    } catch {
      // There is nowhere to report a log that fails.
    }
  });
}

async function serverFor(tls: ListenOptions["tls"], idleTimeout: number): Promise<Server> {
  // An upload may take any time, as long as it goes on.
  const limits = { requestTimeout: 0, headersTimeout: idleTimeout, keepAliveTimeout: idleTimeout };
  const settings = { ...limits, connectionsCheckingInterval: Math.min(idleTimeout, 30_000) };
  if (!tls) return createServer(settings);
  const https = await import("node:https");
  try {
    if (!tls.cert || !tls.key) throw new Error("both must be given");
    const [cert, key] = [tls.cert, tls.key].map((pem) => Buffer.from(pem as string));
    return https.createServer({ ...settings, cert, key, handshakeTimeout: idleTimeout });
  } catch (cause) {
    const message = `The certificate or key cannot be used: ${(cause as Error).message}.`;
    throw new DicomError("INVALID_ARGUMENT", message, { cause });
  }
}

async function start(server: Server, port: number, host: string): Promise<AddressInfo> {
  try {
    await once(server.listen({ port, host, backlog: 1024 }), "listening");
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = code === "EADDRINUSE" ? "another program is listening there" : message;
    throw new DicomError("IO_FAILED", `Cannot listen on ${host}:${port}: ${reason}.`, { cause, option: "port" });
  }
  // Such as running out of descriptors while accepting. The client that it costs sees that for itself.
  server.on("error", () => {});
  return server.address() as AddressInfo;
}

/** Serves a handler on a port. It refuses a foreign Host header, and pages of other origins. Close the result. */
export async function listen(handler: Handler, options: ListenOptions = {}): Promise<WebServer> {
  checkOptions(options, OPTIONS);
  const { port = 0, host = "127.0.0.1", tls, allowHosts = [], allowOrigins = [], onRequest } = options;
  checkFunction("onRequest", onRequest);
  const answer = toNodeListener(handler);
  const idleTimeout = Math.min(checkedLimit("idleTimeout", options.idleTimeout, 60_000), LONGEST_TIME);
  const guard = new Guard([host, ...allowHosts], allowOrigins);
  const server = await serverFor(tls, idleTimeout);
  server.maxConnections = checkedLimit("maxConnections", options.maxConnections, 1000);
  server.setTimeout(idleTimeout);
  const connections = new Connections(server);

  function onArrival(incoming: IncomingMessage, outgoing: ServerResponse): void {
    connections.add(outgoing);
    if (onRequest) record(incoming, outgoing, onRequest);
    // While a slow archive keeps the reply waiting, the client is not the one who is idle.
    outgoing.on("timeout", () => {
      const isClientIdle = !incoming.complete || outgoing.writableNeedDrain || outgoing.writableEnded;
      if (isClientIdle) outgoing.destroy();
    });
    try {
      for (const [name, value] of Object.entries(guard.check(incoming))) outgoing.setHeader(name, value);
    } catch (error) {
      void toNodeListener(async () => responseForError(error))(incoming, outgoing);
      return;
    }
    if (isPreflight(incoming)) outgoing.writeHead(204).end();
    else void answer(incoming, outgoing);
  }
  server.on("request", onArrival).on("checkContinue", (incoming, outgoing) => {
    waitingToContinue.add(outgoing);
    onArrival(incoming, outgoing);
  });

  // Node loads its Request and Response on first use, which would hold up the first client by 40 ms.
  void new Response("");
  const { address, family, port: boundPort } = await start(server, port, host);
  const close: WebServer["close"] = ({ timeout = 30_000, signal } = {}) => connections.close(timeout, signal);
  return {
    url: `${tls ? "https" : "http"}://${family === "IPv6" ? `[${address}]` : address}:${boundPort}`,
    port: boundPort,
    close,
    [Symbol.asyncDispose]: () => close(),
  };
}
