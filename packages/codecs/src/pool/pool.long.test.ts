// The built package's pool on worker_threads, each case in a process of its own.
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { run } from "../../../../tests/support/tools.ts";

const PRELUDE = `
  import { registerCodecs } from "@x/dicom-codecs";
  import { createPool } from "@x/dicom-codecs/pool";
  import { DicomFile } from "@x/dicom-core";
  import { decodeFrame, decodeFrames, setPixelData, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
  const pool = createPool({ size: 2 });
  const counting = (frames) => {
    const file = new DicomFile();
    setPixelData(file, { data: new Uint8Array(4096 * frames).map((_, i) => i >> 12), rows: 64, columns: 64 });
    return file;
  };
  const values = async (file, options) => {
    const all = [];
    for await (const { data } of decodeFrames(file, options)) all.push(data[99]);
    return all.join();
  };`;

/** No script closes its pool, so each also shows that an idle one lets Node exit. */
function printed(script: string, ...flags: string[]): string[] {
  const cwd = fileURLToPath(new URL("../../../../tests", import.meta.url));
  const args = [...flags, "--input-type=module", "-e", PRELUDE + script];
  const { status, stdout, stderr } = run(process.execPath, args, { cwd, timeout: 300_000 });
  expect([status, stderr.replace(/^Warning: disabling flag.*\n/gm, "")]).toEqual([0, ""]);
  return stdout.trim().split("\n");
}

test("every codec runs on the workers, with none registered on the calling thread", () => {
  const syntaxes = ["RLELossless", "JPEGLosslessSV1", "DeflatedImageFrameCompression", "JPEGBaseline8Bit"];
  syntaxes.push("JPEGLSLossless", "JPEG2000Lossless", "HTJ2KLossless", "JPEGXLLossless");
  const lines = printed(`
    for (const name of ${JSON.stringify(syntaxes)}) {
      console.log(await values(await transcode(counting(7), UID[name], { pool, quality: 100 }), { pool }));
    }`);
  expect(lines).toEqual(syntaxes.map(() => "0,1,2,3,4,5,6"));
});

test("a worker that is killed costs one frame at most, and is replaced", () => {
  const [outcomes, again] = printed(`
    const workers = [];
    process.on("worker", (worker) => workers.push(worker));
    const file = await transcode(counting(200), UID.JPEG2000Lossless, { pool });
    const frames = Array.from({ length: 200 }, (_, i) => decodeFrame(file, i, { pool }));
    frames[5].then(() => workers[0].terminate());
    const settled = await Promise.allSettled(frames);
    console.log(settled.filter(({ value }, i) => value?.data[0] !== i).map(({ reason }) => reason.code).join() || "none");
    console.log((await values(file, { pool })).split(",").length, workers.length);`);
  expect(["none", "WORKER_FAILED"]).toContain(outcomes);
  expect(again).toBe("200 3");
});

test("memory does not grow over 10,000 frames", () => {
  const [growth] = printed(`
    const file = new DicomFile();
    setPixelData(file, { data: new Uint16Array(100 * 128 * 256), rows: 128, columns: 256 });
    const encoded = await transcode(file, UID.HTJ2KLossless, { pool });
    const peaks = [0, 0];
    for (let i = 0; i < 100; i++) {
      await values(encoded, { pool });
      peaks[Number(i >= 30)] = Math.max(peaks[Number(i >= 30)], process.memoryUsage.rss());
    }
    console.log((peaks[1] - peaks[0]) / 1e6);`);
  // Keeping the later frames would take 460 MB.
  expect(Number(growth)).toBeLessThan(100);
});

test("with no WebAssembly, the built-in codecs work, on the pool too, and the others name the cure", () => {
  const lines = printed(
    `registerCodecs();
    for (const options of [{}, { pool }]) {
      console.log(await values(await transcode(counting(3), UID.JPEGBaseline8Bit, { quality: 100 }), options));
      console.log(await transcode(counting(1), UID.JPEG2000Lossless, options).catch((e) => e.code + e.message));
    }`,
    "--jitless",
  );
  const expected = ["0,1,2", expect.stringMatching(/^CODEC_NOT_LOADED.*without --jitless/)];
  expect(lines).toEqual([...expected, ...expected]);
});
