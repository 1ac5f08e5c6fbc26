import { CodecRegistry, decodeFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { afterEach, describe, expect, test, vi } from "vitest";
import { encodedImage, imageOf, waves } from "../../../tests/support/images.ts";
import * as embedded from "./embedded.ts";
import { registerCodecs } from "./index.ts";
import { WasmModule } from "./wasm.ts";

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

/** Decodes with a stand-in for a module, whose decoder calls `work` and returns one byte. */
function standIn(work) {
  const glue = vi.fn(async ({ printErr }) => ({ HEAPU8: new Uint8Array(1), decode: () => work(printErr) }));
  vi.spyOn(embedded, "loadGlue").mockResolvedValue(glue);
  const module = new WasmModule("CharLS");
  const buffer = () => Uint8Array.of(7);
  const create = ({ decode }) => ({ decode, getEncodedBuffer: buffer, getDecodedBuffer: buffer, delete() {} });
  return { glue, decode: () => module.decode({ bytes: buffer(), heapBytes: 1, create, run: (d) => d.decode() }) };
}

test("a failure that a module only prints is an error, and the next frame gets a new instance", async () => {
  const lines = ["[ERROR] Stream too short", "[INFO] Main header has been read"];
  const { glue, decode } = standIn((print) => print(lines.shift()));
  await expect(decode()).rejects.toMatchObject({ code: "CORRUPT_FRAME", message: expect.stringMatching(/too short/) });
  expect([...(await decode()).bytes]).toEqual([7]);
  expect(glue).toHaveBeenCalledTimes(2);
});

test("a module that runs out of memory has met a limit", async () => {
  const { decode } = standIn((print) => print("[ERROR] Not enough memory to handle tile data"));
  await expect(decode()).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
});

test("a download that failed is tried again", async () => {
  const { decode } = standIn(() => {});
  vi.spyOn(embedded, "loadBase64").mockRejectedValueOnce(new TypeError("Failed to fetch"));
  await expect(decode()).rejects.toMatchObject({
    code: "CODEC_NOT_LOADED",
    message: expect.stringMatching(/deployed/),
  });
  expect([...(await decode()).bytes]).toEqual([7]);
});

describe.each([
  ["is missing", /--jitless/, () => vi.stubGlobal("WebAssembly", undefined)],
  [
    "is forbidden",
    /wasm-unsafe-eval/,
    () => vi.spyOn(WebAssembly, "compile").mockRejectedValue(new WebAssembly.CompileError("Refused to compile")),
  ],
])("where WebAssembly %s", (_, cure, disable) => {
  test("baseline JPEG is decoded by the built-in code, and other codecs name the cure", async () => {
    const registry = new CodecRegistry();
    const baseline = await transcode(imageOf(waves({ samplesPerPixel: 3 })), UID.JPEGBaseline8Bit, { registry });
    const expected = await decodeFrame(baseline, 0, { registry });
    registerCodecs(registry);
    disable();
    expect(await decodeFrame(baseline, 0, { registry })).toEqual(expected);
    const stream = Buffer.from("ffd8fff7000b080001000101011100ffda00080101000000008000ffd9", "hex");
    const jpegLs = encodedImage(UID.JPEGLSLossless, { Columns: 1 }, stream);
    await expect(decodeFrame(jpegLs, 0, { registry })).rejects.toMatchObject({
      code: "CODEC_NOT_LOADED",
      message: expect.stringMatching(cure),
    });
  });
});
