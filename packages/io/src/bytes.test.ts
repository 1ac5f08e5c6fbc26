import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ByteReader, ByteWriter, concatBytes, swapBytes } from "./index.ts";

const coded = (code, more = {}) => expect.objectContaining({ name: "DicomError", code, ...more });
const anyBytes = fc.uint8Array({ maxLength: 300, size: "max" });

describe("concatBytes", () => {
  test.each([0, 3, 20000])("joins parts of %i bytes into a plain array that owns its buffer", (length) => {
    const parts = [Buffer.alloc(length, 1), Buffer.alloc(0), Buffer.alloc(length + 1, 2).subarray(1)];
    const joined = concatBytes(parts);
    expect(joined).toStrictEqual(new Uint8Array(Buffer.concat(parts)));
    expect(joined.buffer.byteLength).toBe(2 * length);
  });

  test("more than an array can hold is LIMIT_EXCEEDED", () => {
    expect(() => concatBytes([{ length: 2 ** 53 }])).toThrow(coded("LIMIT_EXCEEDED"));
  });
});

describe("swapBytes", () => {
  test("swaps as Buffer does, at any alignment, keeping a ragged tail and the input", () => {
    fc.assert(
      fc.property(anyBytes, fc.nat(7), fc.constantFrom(2, 4, 8), (all, skip, size) => {
        const input = all.subarray(skip);
        const before = input.slice();
        const expected = Buffer.from(input);
        expected.subarray(0, input.length - (input.length % size))[`swap${size * 8}`]();
        expect(swapBytes(input, size)).toEqual(new Uint8Array(expected));
        expect(input).toEqual(before);
      }),
    );
  });

  test("refuses other word sizes", () => {
    expect(() => swapBytes(new Uint8Array(3), 3)).toThrow(coded("INVALID_ARGUMENT"));
  });
});

describe("ByteReader", () => {
  test("reads as DataView does, in both byte orders", () => {
    fc.assert(
      fc.property(fc.uint8Array({ minLength: 10 }), fc.boolean(), (all, little) => {
        const view = new DataView(all.buffer, 1);
        const reader = new ByteReader(all.subarray(1), little);
        const expected = [all[1], view.getUint16(1, little), view.getUint32(3, little), all.subarray(8, 10)];
        expect([reader.uint8(), reader.uint16(), reader.uint32(), reader.bytes(2)]).toEqual(expected);
        expect([reader.position, reader.remaining]).toEqual([9, all.length - 10]);
      }),
    );
  });

  test("a 64-bit number is exact or refused", () => {
    const reader = new ByteReader(new Uint8Array(BigUint64Array.of(2n ** 53n - 1n, 2n ** 53n).buffer));
    expect(reader.uint64()).toBe(2 ** 53 - 1);
    expect(() => reader.uint64()).toThrow(coded("LIMIT_EXCEEDED"));
    expect(reader.position).toBe(8);
  });

  test("going past the end is TRUNCATED, and moves nothing", () => {
    const reader = new ByteReader(Uint8Array.of(1, 2, 3));
    reader.position = 2;
    for (const move of [() => reader.uint16(), () => reader.bytes(2), () => Reflect.set(reader, "position", 4)]) {
      expect(move).toThrow(coded("TRUNCATED", { offset: 2 }));
    }
    expect(reader.uint8()).toBe(3);
    reader.position = 0;
    expect(reader.uint8()).toBe(1);
  });

  test.each([-1, 0.5, Number.NaN])("refuses the length %d", (length) => {
    expect(() => new ByteReader(new Uint8Array(4)).bytes(length)).toThrow(coded("INVALID_ARGUMENT"));
  });
});

describe("ByteWriter", () => {
  test("writes as Buffer does, however often it grows", () => {
    const steps = fc.array(fc.tuple(fc.nat(2 ** 32 - 1), fc.boolean(), anyBytes), { maxLength: 30, size: "max" });
    fc.assert(
      fc.property(fc.nat(9), steps, (capacity, all) => {
        const writer = new ByteWriter(capacity);
        const expected = all.flatMap(([number, little, bytes]) => {
          writer.uint8(number);
          writer.uint16(number, little);
          writer.uint32(number, little);
          writer.ascii("OB");
          writer.bytes(bytes);
          const head = Buffer.from(".......OB");
          head[0] = number % 256;
          head[little ? "writeUInt16LE" : "writeUInt16BE"](number % 65536, 1);
          head[little ? "writeUInt32LE" : "writeUInt32BE"](number, 3);
          return [head, bytes];
        });
        expect(Buffer.compare(writer.view(), Buffer.concat(expected))).toBe(0);
      }),
    );
  });

  test("patches only what is written", () => {
    const writer = new ByteWriter();
    writer.ascii("abcde");
    writer.patchUint32(1, 0x01020304, false);
    expect([...writer.view()]).toEqual([97, 1, 2, 3, 4]);
    expect(() => writer.patchUint32(2, 0)).toThrow(coded("INVALID_ARGUMENT"));
  });
});
