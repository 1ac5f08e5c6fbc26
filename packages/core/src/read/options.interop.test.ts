// The default limits that take gigabytes to reach.
import { constants, deflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { DEFLATED, encode, header, meta, PREAMBLE } from "../../../../tests/support/build.ts";
import { codeOf } from "../../../../tests/support/faults.ts";
import { parse } from "../index.ts";

const flushed = (bytes) => deflateRawSync(bytes, { finishFlush: constants.Z_FULL_FLUSH });

/** A file of about a megabyte whose data set inflates to `size` bytes. */
function bomb(size) {
  const length = size - 12;
  const zeros = Array(Math.floor(length / 2 ** 23)).fill(flushed(new Uint8Array(2 ** 23)));
  const last = deflateRawSync(new Uint8Array(length % 2 ** 23));
  return encode([PREAMBLE, meta(DEFLATED.uid), flushed(encode(header(0x00420011, "OB", length))), zeros, last]);
}

test("by default a data set inflates to 1 GiB, and no further", () => {
  expect(parse(bomb(2 ** 30)).element(0x00420011).length).toBe(2 ** 30 - 12);
  expect(codeOf(() => parse(bomb(2 ** 30 + 2)))).toBe("LIMIT_EXCEEDED");
});
