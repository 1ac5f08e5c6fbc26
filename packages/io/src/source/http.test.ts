import { randomBytes } from "node:crypto";
import { getEventListeners, once } from "node:events";
import { createServer } from "node:http";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { pattern } from "../../../../tests/support/bytes.ts";
import { bufferedSource, httpSource } from "../index.ts";

const fails = (promise, code) => expect(promise).rejects.toMatchObject({ name: "DicomError", code });

/** Starts a server on loopback. `answer` gets the response, the range that was asked for, and the request's number. */
async function serve(answer, options = {}) {
  const requests = [];
  const server = createServer((request, response) => {
    const [first, last] = request.headers.range?.match(/\d+/g).map(Number) ?? [];
    answer(response, { first, last }, requests.push(request));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/scan.dcm?token=secret`;
  return { requests, url, source: httpSource(url, { retryDelay: 1, ...options }) };
}

/** Answers as RFC 9110 asks. `hidden` leaves Content-Range out, as CORS does by default. */
function ranges({ size = 1000, most = Infinity, headers = {}, hidden = false } = {}) {
  return (response, { first, last = Infinity }) => {
    const send = (status, range, body) =>
      response
        .writeHead(status, { ...headers, ...(!hidden && { "content-range": `bytes ${range}/${size}` }) })
        .end(body);
    if (first === undefined) return response.writeHead(200, { "content-length": size }).end(pattern(0, size));
    if (first >= size) return send(416, "*");
    const end = Math.min(last + 1, size, first + most);
    send(206, `${first}-${end - 1}`, pattern(first, end - first));
  };
}

const whole = (response) => response.end(pattern(0, 1000));
const status = (code, headers) => (response) => response.writeHead(code, headers).end();
const hangUp = (response) => response.destroy();
/** Gives each answer in turn, then keeps to the last. */
const inTurn =
  (...answers) =>
  (response, range, number) =>
    answers[Math.min(number, answers.length) - 1](response, range);

describe.each([
  ["honours Range", ranges()],
  ["answers short", ranges({ most: 7 })],
  ["hides Content-Range", ranges({ hidden: true })],
  ["hides Content-Range and answers short", ranges({ hidden: true, most: 7 })],
  [
    "rounds ranges outwards",
    (response, { first, last }) => ranges()(response, { first: first & ~63, last: last | 63 }),
  ],
  ["ignores Range", whole],
  [
    "ignores Range and compresses",
    (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(pattern(0, 1000))),
  ],
])("a server that %s", (_, answer) => {
  test.each([
    [0, 20, 20],
    [500, 30, 30],
    [990, 50, 10],
    [1000, 5, 0],
    [2000, 5, 0],
    [5, 0, 0],
  ])("gives from %i, of %i bytes, %i, and then its size", async (offset, length, count) => {
    const { source } = await serve(answer);
    expect(await source.read(offset, length)).toEqual(pattern(offset, count));
    expect(await source.size()).toBe(1000);
  });
});

describe("requests", () => {
  test("a header, the size and a frame past 4 GiB take two", async () => {
    const { source, requests } = await serve(ranges({ size: 6e9 }));
    const buffered = bufferedSource(source);
    await Promise.all([buffered.read(0, 132), buffered.read(132, 4000)]);
    expect(await buffered.size()).toBe(6e9);
    expect(Buffer.compare(await buffered.read(5e9, 70000), pattern(5e9, 70000))).toBe(0);
    expect(requests.map(({ headers }) => headers.range)).toEqual(["bytes=0-65535", "bytes=5000000000-5000069999"]);
  });

  test("an object that comes whole is fetched once, even by concurrent reads", async () => {
    const { source, requests } = await serve(whole);
    await Promise.all([source.read(0, 0), source.read(0, 4), source.read(9, 4), source.size()]);
    expect(requests).toHaveLength(1);
  });

  test.each([ranges({ size: 0 }), status(200)])("an empty object has size 0", async (answer) => {
    expect(await (await serve(answer)).source.size()).toBe(0);
  });

  test("headers are sent, through the given fetch", async () => {
    const own = vi.fn(fetch);
    const headers = new Headers({ Authorization: "Bearer t", Range: "bytes=9-9" });
    const { source, requests, url } = await serve(ranges(), { fetch: own, headers });
    await source.read(1, 2);
    expect(requests[0].headers).toMatchObject({ authorization: "Bearer t", range: "bytes=1-2" });
    expect([own.mock.calls[0][0], own.mock.contexts]).toEqual([url, [undefined]]);
  });

  test.each([{ retries: -1 }, { maxBufferBytes: 0.5 }, { headers: { a: "x\ny" } }])("%j is refused", (options) => {
    expect(() => httpSource("scan.dcm", options)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
  });
});

describe("answers that cannot be used", () => {
  const partial = (headers, length) => (response) => response.writeHead(206, headers).end(pattern(0, length));

  test.each([
    ["another range", partial({ "content-range": "bytes 20-29/1000" }, 10), "IO_FAILED"],
    ["a garbled range", partial({ "content-range": "pages 1" }, 10), "IO_FAILED"],
    [
      "more than the range",
      partial({ "content-range": "bytes 10-19/1000", "content-length": 1000 }, 1000),
      "IO_FAILED",
    ],
    ["more than was asked for, with no range", partial({ "content-length": 1000 }, 1000), "IO_FAILED"],
    ["more than the range, in chunks", partial({ "content-range": "bytes 10-19/1000" }, 1000), "IO_FAILED"],
    ["an empty range, again and again", partial({ "content-range": "bytes 10-19/1000" }, 0), "IO_FAILED"],
    ["a compressed range", ranges({ headers: { "content-encoding": "gzip" } }), "UNSUPPORTED"],
    ["a whole object over the limit", whole, "LIMIT_EXCEEDED"],
    ["a whole object with no end", (response) => response.write(pattern(0, 1000)), "LIMIT_EXCEEDED"],
  ])("%s", async (_, answer, code) => {
    await fails((await serve(answer, { maxBufferBytes: 999 })).source.read(10, 10), code);
  });
});

describe("an object that changes", () => {
  const tagged = (etag, date = "Mon") => ranges({ most: 10, headers: { etag, "last-modified": date } });
  const dated = (date) => ranges({ most: 10, headers: { "last-modified": date } });

  test.each([
    ["its tag", tagged('"a"'), tagged('"b"')],
    ["its date", dated("Mon"), dated("Tue")],
    ["its size", ranges({ most: 10 }), ranges({ size: 1001 })],
    ["its end", ranges({ most: 10 }), ranges({ size: 5 })],
    ["its absence", ranges({ most: 10 }), status(404)],
  ])("in the middle of a read is known by %s", async (_, before, after) => {
    await fails((await serve(inTurn(before, after))).source.read(0, 20), "SOURCE_CHANGED");
  });

  test("only its date or the strength of its tag is the same object", async () => {
    const { source } = await serve(inTurn(tagged('"a"'), tagged('W/"a"', "Tue")));
    expect(await source.read(0, 20)).toEqual(pattern(0, 20));
  });
});

describe("retries", () => {
  test("passing failures are tried again", async () => {
    const { source } = await serve(inTurn(status(503), hangUp, status(429), ranges()));
    expect(await source.read(3, 9)).toEqual(pattern(3, 9));
  });

  test.each([
    [500, 3],
    [403, 1],
    [404, 1],
  ])("status %i is tried %i times, and the message holds no query", async (code, tries) => {
    const { source, requests } = await serve(status(code), { retries: 2 });
    const error = await source.read(0, 1).catch((thrown) => thrown);
    expect([error.code, requests.length]).toEqual(["IO_FAILED", tries]);
    expect(error.message).toContain(`/scan.dcm: the server answered HTTP ${code}`);
  });

  test.each([
    [206, { "content-range": "bytes 0-999/1000" }, ranges()],
    [200, {}, whole],
  ])("a body of status %i that breaks off is completed", async (code, headers, after) => {
    const breaks = (response) =>
      response.writeHead(code, { ...headers, "content-length": 1000 }).write(pattern(0, 40), () => response.destroy());
    expect(await (await serve(inTurn(breaks, after))).source.read(0, 1000)).toEqual(pattern(0, 1000));
  });

  test("the delay doubles, follows Retry-After, and has a ceiling", async () => {
    vi.useFakeTimers({ now: 0 });
    onTestFinished(() => vi.useRealTimers());
    const times = [];
    const busy = async () => {
      const wait = [0, 0, 2, 3600, 0][times.push(Date.now()) - 1];
      return new Response(null, { status: 503, headers: { "retry-after": String(wait) } });
    };
    const failed = fails(httpSource("scan.dcm", { fetch: busy, retries: 4 }).read(0, 1), "IO_FAILED");
    await vi.runAllTimersAsync();
    await failed;
    expect(times).toEqual([0, 200, 600, 2600, 12600]);
  });
});

describe.each([
  ["abort", "ABORTED"],
  ["close", "SOURCE_CLOSED"],
])("%s", (how, code) => {
  test.each([
    ["an answer", () => {}],
    ["a body", (response) => response.writeHead(206, { "content-range": "bytes 0-9/1000" }).write("a")],
    ["a retry", status(503, { "retry-after": 9 })],
  ])("ends the wait for %s, and fails later reads", async (_, answer) => {
    const controller = new AbortController();
    const stop = () => (how === "abort" ? controller.abort() : source.close());
    let closed: Promise<unknown>;
    const { source, requests } = await serve(
      (response) => {
        closed = once(response, "close");
        answer(response);
        setTimeout(stop, 30);
      },
      { signal: controller.signal },
    );
    await fails(source.read(0, 10), code);
    await fails(source.read(0, 10), code);
    await fails(source.size(), code);
    await closed;
    expect([requests.length, getEventListeners(controller.signal, "abort")]).toEqual([1, []]);
  });
});

describe("across origins, where Content-Range and Content-Encoding are hidden", () => {
  /** What a browser does: it accepts gzip unless there is a Range, and shows a page only the safelisted headers. */
  async function browserFetch(url, { headers, ...init }) {
    const accepted = headers.range ? "identity" : "gzip";
    const {
      status,
      ok,
      body,
      headers: all,
    } = await fetch(url, { ...init, headers: { ...headers, "accept-encoding": accepted } });
    return {
      type: "cors",
      status,
      ok,
      body,
      headers: new Headers([...all].filter(([name]) => name === "content-length")),
    };
  }
  const gzipped = (bytes, response, status = 200) => {
    const body = gzipSync(bytes);
    response.writeHead(status, { "content-encoding": "gzip", "content-length": body.length }).end(body);
  };

  test.each([
    ["shorter", Buffer.alloc(5000, "ab")],
    ["longer", randomBytes(5000)],
  ])("the length of a %s gzip form is not taken for the size", async (_, bytes) => {
    const ranged = (response, { first, last = Infinity }) => {
      if (first === undefined) return gzipped(bytes, response);
      const body = bytes.subarray(first, last + 1);
      response.writeHead(body.length > 0 ? 206 : 416, { "content-length": body.length }).end(body);
    };
    for (const answer of [ranged, (response) => gzipped(bytes, response)]) {
      const { source } = await serve(answer, { fetch: browserFetch });
      expect(await source.size()).toBe(5000);
      expect(Buffer.compare(await source.read(4990, 99), bytes.subarray(4990))).toBe(0);
    }
  });
});

test("a small object that is stored in gzip is read when its first range holds all of it", async () => {
  const stored = gzipSync(Buffer.alloc(3000, 7));
  const headers = { "content-encoding": "gzip", "content-range": `bytes 0-${stored.length - 1}/${stored.length}` };
  const { source } = await serve((response) => response.writeHead(206, headers).end(stored));
  expect([(await source.read(0, 1000))[999], await source.size()]).toEqual([7, 3000]);
});

describe("a failure that another try cannot mend", () => {
  async function failure(url) {
    const counted = vi.fn(fetch);
    const error = await httpSource(url, { fetch: counted })
      .read(0, 1)
      .catch((thrown) => thrown);
    expect([error.code, counted.mock.calls.length]).toEqual(["IO_FAILED", 1]);
    expect(inspect(error, { depth: 9, showHidden: true })).not.toMatch(/hunter|=secret/);
    return error.message;
  }

  test("is explained at once, and no secret is left in the error or its causes", async () => {
    const { url } = await serve((response) => response.writeHead(302, { location: "/again?token=secret" }).end());
    expect(await failure(url)).toContain("redirects in a loop");
    expect(await failure(url.replace("//", "//ann:hunter2@"))).toContain("Authorization header");
    expect(await failure(url.replace("//", "//ann:hunter/2@"))).toContain("not a valid URL");
    expect(await failure(url.replace("http", "ftp"))).toContain("scheme ftp:");
    expect(await failure(url.replace("http", "https"))).toContain("does not speak HTTPS");
    expect(await failure("scan.dcm?token=secret")).toContain("not a valid URL");
  });
});

test.each([
  [{ "retry-after": "Thu, 01 Jan 1970 00:00:03 GMT" }, 3000],
  [{ "retry-after": "Thu Jan  1 00:00:03 1970" }, 3000],
  [{ "retry-after": "Sat, 01 Jan 2000 00:00:05 GMT", date: "Sat, 01 Jan 2000 00:00:00 GMT" }, 5000],
  [{ "retry-after": "soon" }, 200],
])("after %j, the next try comes in %i ms", async (headers, delay) => {
  vi.useFakeTimers({ now: 0 });
  onTestFinished(() => vi.useRealTimers());
  const times = [];
  const busy = async () => {
    times.push(Date.now());
    return new Response(null, { status: 429, headers });
  };
  const failed = fails(httpSource("scan.dcm", { fetch: busy, retries: 1 }).read(0, 1), "IO_FAILED");
  await vi.runAllTimersAsync();
  await failed;
  expect(times).toEqual([0, delay]);
});

test.each([
  ["https:", "http:", /from https to http/],
  ["https:", "https:", /^2$/],
  ["http:", "http:", /^2$/],
])("a read of %s that is redirected to %s gives %s", async (from, to, outcome) => {
  // This answers every request itself, so nothing is sent.
  const fetch = async () =>
    Object.defineProperties(new Response("ab", { status: 206, headers: { "content-range": "bytes 0-1/2" } }), {
      redirected: { value: true },
      url: { value: `${to}//other.invalid/a.dcm` },
    });
  const read = httpSource(`${from}//files.invalid/a.dcm`, { fetch }).read(0, 2);
  expect(
    await read.then(
      ({ length }) => String(length),
      ({ message }) => message,
    ),
  ).toMatch(outcome);
});
