import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { eventually } from "../../../../tests/support/serve.ts";
import { listen } from "./index.ts";

async function listening(handler = async (_request): Promise<Response> => new Response("ok"), options = {}) {
  const records = [];
  const server = await listen(handler, { onRequest: (record) => records.push(record), ...options });
  onTestFinished(() => server.close({ timeout: 0 }));
  /** Unlike `fetch`, this sends any header. */
  async function ask(headers = {}, method = "GET", path = "/") {
    const [response] = await once(request(server.url + path, { method, headers, agent: false }).end(), "response");
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  }
  function raw(bytes) {
    const socket = connect(server.port, "127.0.0.1").on("error", () => {});
    onTestFinished(() => void socket.destroy());
    socket.write(bytes);
    return socket;
  }
  return { server, records, ask, raw };
}

const closed = (socket) => new Promise((resolve) => socket.resume().on("close", resolve));
const GET = "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n";
const endless = (state) =>
  new ReadableStream({
    pull(controller) {
      state.pulled++;
      controller.enqueue(new Uint8Array(2 ** 20));
    },
    cancel() {
      state.cancelled = true;
    },
  });

describe("the Host header", () => {
  test.each([
    ["localhost:1", 200],
    ["127.0.0.1", 200],
    ["[::1]:80", 200],
    ["PACS.example.:443", 200],
    ["other.example", 403],
    ["127.0.0.1.other.example", 403],
    ["localhost.other.example", 403],
    ["other.example@localhost", 400],
    ["192.0.2.1", 403],
  ])("%s is answered with %i", async (host, status) => {
    expect((await (await listening(undefined, { allowHosts: ["pacs.example"] })).ask({ host })).status).toBe(status);
  });
});

describe("a page", () => {
  const allowOrigins = ["https://viewer.example/"];

  test.each([
    ["GET", { origin: "https://other.example" }, 403],
    ["POST", { origin: "http://127.0.0.1:1" }, 403],
    ["POST", { origin: "null" }, 403],
    ["POST", { origin: "http://localhost:7", host: "localhost:7" }, 200],
    ["GET", { "sec-fetch-site": "same-site", "sec-fetch-dest": "image" }, 403],
    ["GET", { "sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe" }, 403],
    ["GET", { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" }, 200],
    ["POST", { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" }, 403],
    ["POST", { "sec-fetch-site": "same-origin", origin: "https://proxy.example" }, 200],
    ["OPTIONS", { origin: "https://other.example", "access-control-request-method": "POST" }, 403],
  ])("that sends %s with %j gets %i, and no permission to read it", async (method, headers, status) => {
    const reply = await (await listening(undefined, { allowOrigins })).ask(headers, method);
    expect([reply.status, reply.headers["access-control-allow-origin"]]).toEqual([status, undefined]);
  });

  test("of an allowed origin is answered beforehand without credentials, and may read refusals too", async () => {
    const { ask } = await listening(async () => new Response(null, { status: 401, headers: { vary: "Accept" } }), {
      allowOrigins,
    });
    const origin = "https://viewer.example";
    expect(
      await ask(
        { origin, "access-control-request-method": "POST", "access-control-request-headers": "authorization" },
        "OPTIONS",
      ),
    ).toMatchObject({
      status: 204,
      headers: { "access-control-allow-origin": origin, "access-control-allow-headers": "authorization" },
    });
    expect(await ask({ origin, "sec-fetch-site": "cross-site" })).toMatchObject({
      status: 401,
      headers: {
        "access-control-allow-origin": origin,
        "access-control-expose-headers": expect.stringContaining("Warning"),
        vary: "Origin, Accept",
      },
    });
  });
});

describe("a reply", () => {
  test("is read only as fast as the client reads, and is cancelled when it leaves", async () => {
    const state = { pulled: 0, cancelled: false, request: undefined };
    const { raw, records } = await listening(
      async (request) => new Response(endless(Object.assign(state, { request }))),
    );
    const socket = raw(GET);
    await eventually(() => state.pulled > 0);
    await sleep(200);
    expect(state.pulled).toBeLessThan(40);
    socket.destroy();
    await eventually(() => state.cancelled && state.request.signal.aborted);
    expect(records).toMatchObject([{ status: 200, isWhole: false }]);
  });

  test.each([0, 1])("whose body fails after %i chunks does not end as a whole one does", async (count) => {
    let left = count;
    const body = new ReadableStream({
      pull: (controller) => (left-- > 0 ? controller.enqueue(Uint8Array.of(1)) : controller.error(new Error("no"))),
    });
    await expect((await listening(async () => new Response(body))).ask()).rejects.toThrow(/aborted|hang up/);
  });

  test("whose body fails resets the connection in HTTP/1.0, where closing it is how a whole reply ends", async () => {
    const body = new ReadableStream({ pull: (controller) => controller.error(new Error("no")) });
    const socket = (await listening(async () => new Response(body))).raw(GET.replace("1.1", "1.0"));
    expect(await closed(socket)).toBe(true);
  });

  test("is 500 for a handler that throws, and 400 for what is no path", async () => {
    const { ask, raw } = await listening(() => Promise.reject(new Error("secret")));
    expect(await ask()).toMatchObject({ status: 500, body: "The server failed.\n" });
    expect(String(await once(raw("GET http://localhost/ HTTP/1.1\r\nHost: localhost\r\n\r\n"), "data"))).toMatch(
      /^HTTP\/1.1 400/,
    );
  });

  test("is recorded without the query, or anything in the path that could be a name", async () => {
    const { ask, records } = await listening();
    await ask({}, "GET", "/Doe/studies/1.2.3/series/Jane/frames/1,2/123456789012?PatientName=Doe");
    await eventually(() => records.length > 0);
    expect(records).toEqual([
      {
        method: "GET",
        path: "/-/studies/1.2.3/series/-/frames/1,2/-",
        address: "127.0.0.1",
        status: 200,
        isWhole: true,
        milliseconds: expect.any(Number),
      },
    ]);
  });
});

describe("an upload", () => {
  const head = (more = "") => `POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 4\r\n${more}\r\n`;

  test("is asked for only if the handler reads it", async () => {
    const { raw } = await listening(async (request) =>
      request.headers.has("in") ? new Response(await request.text()) : new Response(null, { status: 401 }),
    );
    expect(String(await once(raw(head("Expect: 100-continue\r\n")), "data"))).toMatch(/^HTTP\/1.1 401/);
    const socket = raw(head("Expect: 100-continue\r\nIn: 1\r\n"));
    expect(String(await once(socket, "data"))).toMatch(/^HTTP\/1.1 100/);
    expect(String(await once(socket.end("body"), "data"))).toMatch(/^HTTP\/1.1 200/);
  });

  test("that is refused unread gets its refusal, however large it is", async () => {
    const { server } = await listening(async () => new Response("no", { status: 413 }));
    for (let i = 0; i < 5; i++)
      expect((await fetch(server.url, { method: "POST", body: new Uint8Array(2 ** 25) })).status).toBe(413);
  });
});

describe("limits", () => {
  test.each([
    ["nothing", ""],
    ["half of its headers", "GET / HTTP/1.1\r\n"],
    ["half of its body", "POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 4\r\n\r\nab"],
  ])("a client that has sent %s is cut off", async (_, bytes) => {
    const { raw } = await listening(async (request) => new Response(await request.text()), { idleTimeout: 100 });
    expect(await closed(raw(bytes))).toBeTypeOf("boolean");
  });

  test("a client that does not read is cut off, and one that waits for a slow handler is not", async () => {
    const state = { pulled: 0, cancelled: false };
    const { raw, ask } = await listening(
      async ({ url }) => new Response(url.endsWith("slow") ? await sleep(500, "late") : endless(state)),
      { idleTimeout: 150 },
    );
    raw(GET);
    expect((await ask({}, "GET", "/slow")).body).toBe("late");
    await eventually(() => state.cancelled);
  });

  test("connections beyond maxConnections are closed", async () => {
    const { raw, ask } = await listening(undefined, { maxConnections: 1 });
    await once(raw(GET), "data");
    await expect(ask()).rejects.toThrow();
  });
});

describe("closing", () => {
  test("lets a request finish, and waits for no idle connection", async () => {
    let hasStarted = false;
    const { server, ask, raw } = await listening(async ({ url }) => {
      hasStarted = url.endsWith("slow");
      return new Response(await sleep(hasStarted ? 200 : 0, "done"));
    });
    await once(raw(GET), "data");
    raw("");
    const reply = ask({}, "GET", "/slow");
    await eventually(() => hasStarted);
    await server.close({ timeout: 600_000 });
    expect((await reply).body).toBe("done");
    await expect(ask()).rejects.toThrow(/ECONNREFUSED/);
  });

  test.each([{ timeout: 50 }, { signal: AbortSignal.abort() }])("cuts off what is left (%#)", async (options) => {
    let hasStarted = false;
    const { server, ask } = await listening(() => new Promise(() => (hasStarted = true)));
    const reply = ask().catch((error) => error.code);
    await eventually(() => hasStarted);
    await server.close(options);
    expect(await reply).toBe("ECONNRESET");
  });
});

test.each([
  [{ allowOrigins: ["*"] }, /allowed origin/],
  [{ allowOrigins: ["https://viewer.example/app"] }, /allowed origin/],
  [{ allowHosts: ["*"] }, /allowed host/],
  [{ tls: { cert: "x", key: "y" } }, /certificate or key/],
  [{ tls: {} }, /both must be given/],
])("a server does not start with %j", async (options, words) => {
  await expect(listening(undefined, options)).rejects.toThrow(words);
});

test("a server does not start on a port that is taken", async () => {
  await expect(listening(undefined, { port: (await listening()).server.port })).rejects.toThrow(/another program/);
});
