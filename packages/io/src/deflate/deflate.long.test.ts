import { createHash } from "node:crypto";
import { constants, deflateRawSync, inflateRawSync } from "node:zlib";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { collect, cut } from "../../../../tests/support/bytes.ts";
import * as fflateVariant from "./fflate.ts";
import * as zlibVariant from "./zlib.ts";

const noise = (seed, outputLength) => createHash("shake128", { outputLength }).update(String(seed)).digest();
const same = (actual, expected) => expect(Buffer.compare(actual, expected)).toBe(0);

/** Runs of noise, of few symbols and of repeats: they give stored blocks, long codes, and matches near and far. */
const data = (longest) =>
  fc
    .array(
      fc.tuple(fc.nat(3), fc.nat(longest), fc.constantFrom(1, 3, 300, 32000, longest + 1), fc.constantFrom(1, 15, 255)),
      { maxLength: 5 },
    )
    .map((runs) =>
      Buffer.concat(
        runs.map(([seed, length, period, mask]) =>
          Buffer.alloc(
            length,
            noise(seed, period).map((byte) => byte & mask),
          ),
        ),
      ),
    );
const settings = fc.record({ level: fc.nat(9), strategy: fc.nat(4), memLevel: fc.integer({ min: 1, max: 9 }) });
const sizes = (least) =>
  fc.array(fc.oneof(fc.constant(least), fc.integer({ min: least, max: 99999 })), { minLength: 1 });

/** What zlib makes of a stream. It gives no bytes for a corrupt one. */
function byZlib(stream) {
  try {
    return { status: "complete", bytes: inflateRawSync(stream) };
  } catch ({ code }) {
    if (code !== "Z_BUF_ERROR") return { status: "corrupt" };
    return { status: "truncated", bytes: inflateRawSync(stream, { finishFlush: constants.Z_SYNC_FLUSH }) };
  }
}

describe.each([
  ["in Node", zlibVariant],
  ["elsewhere", fflateVariant],
])("%s", (_, variant) => {
  let inflate: typeof import("../index.ts").inflate;
  let inflateStream: typeof import("../index.ts").inflateStream;
  beforeAll(async () => {
    vi.resetModules();
    vi.doMock("#deflate", () => variant);
    ({ inflate, inflateStream } = await import("./inflate.ts"));
  });
  afterAll(() => vi.doUnmock("#deflate"));

  async function streamed(chunks) {
    const parts = [];
    let status = "complete";
    try {
      for await (const part of inflateStream(chunks)) parts.push(part);
    } catch ({ code }) {
      status = { TRUNCATED: "truncated", CORRUPT_DEFLATE: "corrupt" }[code];
    }
    return { status, bytes: Buffer.concat(parts) };
  }

  test("whatever zlib deflates is inflated, whole or in chunks, and what follows is ignored", () =>
    fc.assert(
      fc.asyncProperty(data(90000), settings, sizes(99), fc.uint8Array(), async (bytes, options, steps, tail) => {
        const stream = Buffer.concat([deflateRawSync(bytes, options), tail]);
        for (const result of [inflate(stream, bytes.length), await streamed(cut(stream, steps))]) {
          expect(result.status).toBe("complete");
          same(result.bytes, bytes);
        }
      }),
    ));

  test("a stream cut at any byte gives all that zlib can recover", () => {
    const text = noise(0, 900).map((byte) => byte & 15);
    for (const options of [{ memLevel: 1 }, { level: 0 }, { strategy: constants.Z_FIXED }]) {
      const stream = deflateRawSync(text, options);
      for (let length = 0; length < stream.length; length++) {
        const { status, bytes } = inflate(stream.subarray(0, length), Infinity);
        expect(status).toBe("truncated");
        same(bytes, byZlib(stream.subarray(0, length)).bytes);
      }
    }
  });

  test("a damaged stream gets zlib's verdict, and the same bytes for any chunking", () =>
    fc.assert(
      fc.asyncProperty(data(400), settings, fc.nat(), sizes(1), async (bytes, options, bit, steps) => {
        const stream = deflateRawSync(bytes, options);
        stream[(bit >> 3) % stream.length] ^= 1 << (bit & 7);
        const whole = inflate(stream, Infinity);
        const expected = byZlib(stream);
        // At the very end of the input, one reader can see a fault a few bits before another.
        if (expected.status === "truncated") expect(whole.status).not.toBe("complete");
        else expect(whole.status).toBe(expected.status);
        if (expected.bytes) same(whole.bytes, expected.bytes);
        const chunked = await streamed(cut(stream, steps));
        expect(chunked.status).toBe(whole.status);
        same(chunked.bytes, whole.bytes);
      }),
      { numRuns: 1500 },
    ));

  test("everything before the damage is recovered", () => {
    const bytes = noise(1, 200000).map((byte) => byte & 15);
    const good = deflateRawSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH });
    const result = inflate(Buffer.concat([good, Uint8Array.of(7)]), Infinity);
    expect(result.status).toBe("corrupt");
    same(result.bytes, bytes);
  });

  test.each([900, 17 * 2 ** 20])("%i bytes follow their prefix in one buffer of about that size", (length) => {
    const bytes = Buffer.alloc(length, noise(2, 301));
    const prefix = Uint8Array.of(1, 2, 3);
    for (const finishFlush of [constants.Z_FINISH, constants.Z_SYNC_FLUSH]) {
      const result = inflate(deflateRawSync(bytes, { level: 1, finishFlush }), Infinity, { prefix });
      expect(result.status).toBe(finishFlush === constants.Z_FINISH ? "complete" : "truncated");
      same(result.bytes, Buffer.concat([prefix, bytes]));
      expect(result.bytes.buffer.byteLength).toBeLessThan(length + 5);
    }
  });

  test.each([0, 1, 999999])("a limit of %i bytes refuses a million, intact or not", (limit) => {
    const stream = deflateRawSync(Buffer.alloc(1e6));
    const refusal = expect.objectContaining({ code: "LIMIT_EXCEEDED" });
    expect(() => inflate(stream, limit)).toThrow(refusal);
    const unfinished = deflateRawSync(Buffer.alloc(1e6), { finishFlush: constants.Z_SYNC_FLUSH });
    expect(() => inflate(unfinished, limit)).toThrow(refusal);
  });

  test("a bomb of 16 GiB is refused at the limit, and streams in small steps", async () => {
    const block = deflateRawSync(Buffer.alloc(2 ** 24), { finishFlush: constants.Z_FULL_FLUSH });
    const bomb = Buffer.alloc(block.length * 1024, block);
    expect(() => inflate(bomb, 2 ** 20)).toThrow(expect.objectContaining({ code: "LIMIT_EXCEEDED" }));
    const input = cut(bomb, [bomb.length / 2]);
    let steps = 0;
    for await (const part of inflateStream(input)) {
      expect(part.length).toBeLessThan(100000);
      if (++steps === 50) break;
    }
    expect([steps, input.next().done]).toEqual([50, true]);
  });

  test("zlib inflates what is deflated, whole or in chunks from a reused buffer", () =>
    fc.assert(
      fc.asyncProperty(data(90000), sizes(99), async (bytes, steps) => {
        function* reusing() {
          const buffer = new Uint8Array(99999);
          for (const chunk of cut(bytes, steps)) {
            buffer.set(chunk);
            yield buffer.subarray(0, chunk.length);
          }
        }
        same(inflateRawSync(variant.deflate(bytes)), bytes);
        same(inflateRawSync(await collect(variant.deflateStream(reusing()))), bytes);
      }),
    ));

  test("deflating reads little ahead, and releases its input when the loop is left", async () => {
    let read = 0;
    const input = (function* () {
      for (;;) yield noise(read++, 65536);
    })();
    for await (const _chunk of variant.deflateStream(input)) break;
    expect(read).toBeLessThan(5);
    expect(input.next().done).toBe(true);
  });
});
