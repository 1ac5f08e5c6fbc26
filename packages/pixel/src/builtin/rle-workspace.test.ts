import fc from "fast-check";
import { expect, test } from "vitest";
import { plainWorkspace, SLACK, wasmWorkspace } from "./rle-workspace.ts";

const workspaces = [wasmWorkspace(65536), plainWorkspace(65536)];

test("WebAssembly and plain code expand any bytes alike", () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 15, 16, 127, 128, 129, 240, 241, 255));
  fc.assert(
    fc.property(fc.array(byte, { maxLength: 300, size: "max" }), fc.nat(2000), (segment, stop) => {
      const [quick, plain] = workspaces.map((work) => {
        work.bytes.fill(7).set(segment, 4096);
        const [at, to] = work.expand(4096, 4096 + segment.length, 0, stop);
        return [
          at,
          to,
          work.bytes.slice(0, to).join(),
          work.bytes.subarray(stop + SLACK, 4096).every((each) => each === 7),
        ];
      });
      expect(quick).toEqual(plain);
      expect(quick[3]).toBe(true);
    }),
    { numRuns: 500 },
  );
});

test.each([1, 2, 3, 4, 6])("%i planes of any length are interleaved", (count) => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 100 }),
      fc.uint8Array({ minLength: 1536, maxLength: 1536 }),
      (length, planes) => {
        const expected = Uint8Array.from(
          { length: count * length },
          (_, i) => planes[(i % count) * 256 + Math.floor(i / count)],
        );
        for (const work of workspaces) {
          work.bytes.set(planes);
          expect(work.interleave(count, length, 256)).toEqual(expected);
        }
      },
    ),
    { numRuns: 30 },
  );
});
