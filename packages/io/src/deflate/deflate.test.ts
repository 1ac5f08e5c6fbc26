// The quick checks. deflate.long.test.ts compares both implementations with zlib on many streams.
import { constants, deflateRawSync, inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { collect, cut, pattern } from "../../../../tests/support/bytes.ts";
import { deflate, deflateStream, inflate, inflateStream } from "../index.ts";

const BYTES = pattern(0, 200_000);
const isSame = (actual, expected) => Buffer.compare(actual, expected) === 0;

test.each([0, 6])("what zlib deflates at level %i is inflated, whole behind a prefix or in chunks", async (level) => {
  const stream = deflateRawSync(BYTES, { level });
  const prefix = Uint8Array.of(1, 2, 3);
  const { bytes, status } = inflate(stream, BYTES.length, { prefix });
  expect([status, isSame(bytes, Buffer.concat([prefix, BYTES]))]).toEqual(["complete", true]);
  expect(isSame(await collect(inflateStream(cut(stream, [1, 999]))), BYTES)).toBe(true);
});

test("zlib inflates what is deflated, whole or in chunks", async () => {
  const streams = [deflate(BYTES), await collect(deflateStream(cut(BYTES, [70_000])))];
  expect(streams.map((stream) => isSame(inflateRawSync(stream), BYTES))).toEqual([true, true]);
});

test.each([
  ["truncated", []],
  ["corrupt", [7]],
])("a %s stream gives all that came before the damage", (status, tail) => {
  const unfinished = deflateRawSync(BYTES, { finishFlush: constants.Z_SYNC_FLUSH });
  const result = inflate(Buffer.concat([unfinished, Uint8Array.from(tail)]), Infinity);
  expect([result.status, isSame(result.bytes, BYTES)]).toEqual([status, true]);
});

test.each([0, BYTES.length - 1])("a limit of %i bytes is a refusal that names its option", (limit) => {
  const refusal = expect.objectContaining({ code: "LIMIT_EXCEEDED", option: "maxBytes" });
  expect(() => inflate(deflateRawSync(BYTES), limit)).toThrow(refusal);
});
