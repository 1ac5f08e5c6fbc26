import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { all, multipart } from "../../../tests/support/http.ts";
import { jsonObjects } from "./http/json.ts";
import { parseMediaType } from "./http/media-type.ts";
import { readParts } from "./multipart/read.ts";

async function* chunked(bytes, sizes = [bytes.length]) {
  for (let at = 0, i = 0; at < bytes.length; i++) {
    const end = at + sizes[i % sizes.length];
    yield bytes.subarray(at, end);
    at = end;
  }
}

async function partsOf(body, boundary, sizes) {
  const parts = [];
  for await (const part of readParts(chunked(Buffer.from(body), sizes), boundary)) {
    parts.push([Object.fromEntries(part.headers), Buffer.concat(await all(part.body)).toString("latin1")]);
  }
  return parts;
}

const anySizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

describe("multipart", () => {
  // Data that comes as close to the boundary as data may.
  const piece = fc.constantFrom(
    "\r",
    "\n",
    "\r\n",
    "-",
    "--",
    "\r\n--",
    "\r\n--ab",
    "\r\n--abax",
    "x--aba\r\n",
    "\0",
    "\xff",
    "b",
  );
  const anyBody = fc
    .array(piece, { maxLength: 12 })
    .map((pieces) => pieces.join(""))
    .filter((text) => !/\r\n--aba(?!x)/.test(`\r\n${text}\r\n`));
  const anyParts = fc.array(anyBody, { maxLength: 4 });
  const bodyOf = (parts) =>
    multipart(
      parts.map((text, i) => [[`N: ${i}`], Buffer.from(text, "latin1")]),
      "aba",
    );

  test("gives the same parts under any chunking", async () => {
    await fc.assert(
      fc.asyncProperty(anyParts, anySizes, async (parts, sizes) => {
        expect(await partsOf(bodyOf(parts), "aba", sizes)).toEqual(parts.map((text, i) => [{ n: `${i}` }, text]));
      }),
      { numRuns: 300 },
    );
  });

  test("is an error wherever it is cut short", async () => {
    await fc.assert(
      fc.asyncProperty(anyParts, anySizes, fc.nat(), async (parts, sizes, cut) => {
        const body = bodyOf(parts);
        await expect(partsOf(body.subarray(0, cut % body.length), "aba", sizes)).rejects.toMatchObject({
          code: "CONNECTION_LOST",
        });
      }),
      { numRuns: 300 },
    );
  });

  test("takes a preamble, padding, folded or missing headers, and an epilogue", async () => {
    const body = "preamble\r\n--B \r\nA: 1;\r\n  two\r\nb:x\r\n\r\none\r\n--B\r\n\r\ntwo\r\n--B--\r\nepilogue";
    expect(await partsOf(body, "B")).toEqual([
      [{ a: "1;  two", b: "x" }, "one"],
      [{}, "two"],
    ]);
  });

  test("takes the boundary from the first line where the header has none", async () => {
    expect(await partsOf("\r\n--B 1\r\n\r\none\r\n--B 1--", undefined, [3])).toEqual([[{}, "one"]]);
  });

  test.each([
    ["a part shorter than it says", "--B\r\nContent-Length: 9\r\n\r\none\r\n--B--", "PROTOCOL_ERROR"],
    ["another boundary", "x".repeat(70_000), "PROTOCOL_ERROR"],
    ["headers without end", `--B\r\n${"a: b\r\n".repeat(20_000)}`, "LIMIT_EXCEEDED"],
  ])("refuses %s", async (_, body, code) => {
    await expect(partsOf(body, "B", [999])).rejects.toMatchObject({ code });
  });

  test("reads no further than its reader, and a part that was passed over cannot pass for whole", async () => {
    let pulled = 0;
    async function* counted() {
      for await (const chunk of chunked(multipart([Buffer.alloc(1000), Buffer.alloc(1000)]), [100])) {
        pulled++;
        yield chunk;
      }
    }
    const parts = readParts(counted(), "b0undary");
    const first = await parts.next();
    expect(pulled).toBe(1);
    await parts.next();
    await expect(all(first.value.body)).rejects.toMatchObject({ code: "CONNECTION_LOST" });
  });
});

describe("a reply in JSON", () => {
  const objectsOf = (text, sizes) => all(jsonObjects(chunked(Buffer.from(text), sizes)));
  const anyList = fc.array(fc.dictionary(fc.constantFrom("a", "}", '"', "\\", "é"), fc.jsonValue({ maxDepth: 2 })), {
    maxLength: 4,
  });

  test("gives what JSON.parse does under any chunking, and an error wherever it is cut short", async () => {
    await fc.assert(
      fc.asyncProperty(anyList, anySizes, fc.nat(), async (list, sizes, cut) => {
        const bytes = Buffer.from(JSON.stringify(list, null, cut % 2));
        expect(await objectsOf(bytes, sizes)).toEqual(JSON.parse(bytes));
        await expect(objectsOf(bytes.subarray(0, 1 + (cut % (bytes.length - 1))), sizes)).rejects.toMatchObject({
          code: "CONNECTION_LOST",
        });
      }),
    );
  });

  test.each([
    ["", []],
    [" [ ] ", []],
    ["null", []],
    ['\ufeff{"a":1}\n', [{ a: 1 }]],
  ])("%j is %j", async (text, objects) => {
    expect(await objectsOf(text)).toEqual(objects);
  });

  test.each(["<html></html>", "[1]", "[{}{}]", "{}{}", "[{}]]", '[{"a":}]'])("%s is refused", async (text) => {
    await expect(objectsOf(text)).rejects.toMatchObject({ code: "PROTOCOL_ERROR" });
  });
});

test("a media type's parameters may be quoted or not, in any case", () => {
  expect(parseMediaType('Multipart/Related;TYPE=application/dicom ; boundary="a;b=\\"c\\""')).toEqual({
    name: "multipart/related",
    parameters: new Map([
      ["type", "application/dicom"],
      ["boundary", 'a;b="c"'],
    ]),
  });
});
