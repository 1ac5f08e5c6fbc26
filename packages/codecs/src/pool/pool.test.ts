// The pool's rules, on workers that share the test's thread. pool.long.test.ts has real ones.
import { getEventListeners } from "node:events";
import { Element } from "@x/dicom-core";
import {
  CodecRegistry,
  decodeFrame,
  decodeFrames,
  readFrame,
  transcode,
  transcodeStream,
  TransferSyntaxUID as UID,
} from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { expect, test, vi } from "vitest";
import { imageOf } from "../../../../tests/support/images.ts";
import { createPoolOn } from "./pool.ts";
import { serve } from "./serve.ts";

const settle = () => new Promise((resolve) => setImmediate(resolve));

/** A pool whose workers hold each job until the test lets it go, or with `hold: false` do it at once. */
function testPool({ size = 2, hold = true } = {}) {
  const workers = [];
  const start = async (onReply, crash) => {
    const receive = serve((reply, transfer) => queueMicrotask(() => onReply(structuredClone(reply, { transfer }))));
    const worker = { held: [], sent: 0, busy: true, crash, next: () => receive(worker.held.shift()), stop: vi.fn() };
    workers.push(worker);
    return {
      send(message, transfer) {
        worker.held.push(structuredClone(message, { transfer }));
        worker.sent++;
        if (!hold) worker.next();
      },
      setBusy: (busy) => Object.assign(worker, { busy }),
      stop: worker.stop,
    };
  };
  return { workers, pool: createPoolOn({ cores: size, start, startAdvice: "" }, {}) };
}

/** Lets a worker do all that it has, and all that it is given meanwhile. */
async function finish(worker) {
  await settle();
  while (worker.held.length > 0) {
    worker.next();
    await settle();
  }
}

/** Frames of one pixel, whose value is its index. */
const native = (count) => imageOf({ data: Uint8Array.from({ length: count }, (_, i) => i), rows: 1, columns: 1 });
const counting = (count) => transcode(native(count), UID.RLELossless);
const outcome = (frame) =>
  frame.then(
    ({ data }) => data[0],
    ({ code }) => code,
  );

test("frames come in order though they are done out of it, and only a few are read ahead", async () => {
  const { pool, workers } = testPool();
  const frames = decodeFrames(await counting(50), { pool });
  const first = frames.next();
  await settle();
  for (const worker of workers.toReversed()) await finish(worker);
  expect(workers[0].sent + workers[1].sent).toBe(5);
  const values = [(await first).value.data[0]];
  while (values.length < 5) values.push((await frames.next()).value.data[0]);
  expect(values).toEqual([0, 1, 2, 3, 4]);
});

test("transcoding through a pool gives the same file, and leaves the caller's bytes in place", async () => {
  const { pool } = testPool({ hold: false });
  const source = await counting(9);
  const before = write(source);
  const expected = await transcode(source, UID.JPEGLosslessSV1);
  expect(write(await transcode(source, UID.JPEGLosslessSV1, { pool }))).toEqual(write(expected));
  expect(write(source)).toEqual(before);

  const { frames } = await transcodeStream(source, UID.ExplicitVRLittleEndian, { pool });
  for (let reading = 0; reading < 2; reading++) {
    const values = [];
    for await (const bytes of frames) values.push(...bytes);
    expect(values).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8]);
  }
});

test("a worker that crashes fails the frame that it was on, and no other", async () => {
  const { pool, workers } = testPool({ size: 1 });
  const file = await counting(3);
  const outcomes = Promise.all([0, 1, 2].map((index) => outcome(decodeFrame(file, index, { pool }))));
  await settle();
  workers[0].crash(new Error("Out of memory"));
  await finish(workers[1]);
  expect(await outcomes).toEqual(["WORKER_FAILED", 1, 2]);
  expect(workers[0].stop).toHaveBeenCalled();
});

test("a codec's error keeps its code and its option", async () => {
  const { pool } = testPool({ hold: false });
  const file = await counting(1);
  file.setElement(Element.encapsulated([(await readFrame(file, 0)).bytes.subarray(0, 20)]));
  expect(await outcome(decodeFrame(file, 0, { pool }))).toBe("CORRUPT_FRAME");
  await expect(transcode(native(1), UID.JPEGLSNearLossless, { pool, maxError: 200 })).rejects.toMatchObject({
    code: "UNSUPPORTED_PIXEL_FORMAT",
    option: "maxError",
  });
});

test("aborting rejects at once, drops what is queued, and leaves the pool usable", async () => {
  const { pool, workers } = testPool({ size: 1 });
  const file = await counting(20);
  const controller = new AbortController();
  const { signal } = controller;
  const outcomes = Array.from({ length: 20 }, (_, index) => outcome(decodeFrame(file, index, { pool, signal })));
  await settle();
  expect(getEventListeners(signal, "abort")).toHaveLength(1);
  controller.abort();
  expect(new Set(await Promise.all(outcomes))).toEqual(new Set(["ABORTED"]));
  expect(getEventListeners(signal, "abort")).toEqual([]);

  const later = outcome(decodeFrame(file, 7, { pool }));
  await finish(workers[0]);
  expect([await later, workers[0].sent, workers[0].busy]).toEqual([7, 3, false]);
});

test("leaving a loop over frames early ends the reading ahead", async () => {
  const { pool, workers } = testPool({ size: 1 });
  const file = await counting(50);
  const frames = decodeFrames(file, { pool });
  const first = frames.next();
  await settle();
  workers[0].next();
  await first;
  const second = frames.next();
  await settle();
  workers[0].next();
  await second;
  await frames.return();
  await finish(workers[0]);
  expect([workers[0].sent, workers[0].busy]).toEqual([4, false]);
});

test("no worker starts for native frames, or for a codec of the caller's own", async () => {
  const { pool, workers } = testPool();
  const registry = new CodecRegistry();
  registry.registerDecoder(UID.RLELossless, { decode: () => ({ bytes: Uint8Array.of(99) }) });
  expect(await outcome(decodeFrame(await counting(1), 0, { pool, registry }))).toBe(99);
  expect(await outcome(decodeFrame(native(2), 1, { pool }))).toBe(1);
  expect(workers).toEqual([]);
});

test("closing fails what is unfinished, and later work", async () => {
  const { pool, workers } = testPool();
  const file = await counting(1);
  const unfinished = outcome(decodeFrame(file, 0, { pool }));
  await settle();
  await pool.close();
  expect([await unfinished, await outcome(decodeFrame(file, 0, { pool }))]).toEqual(["ABORTED", "INVALID_ARGUMENT"]);
  expect(workers.map(({ stop }) => stop.mock.calls.length)).toEqual([1]);
});

test("workers that cannot start fail the frames, with the cure", async () => {
  const start = () => Promise.reject(new Error("Refused"));
  const pool = createPoolOn({ cores: 2, start, startAdvice: "Allow them." }, {});
  await expect(transcode(native(9), UID.RLELossless, { pool })).rejects.toMatchObject({
    code: "WORKER_FAILED",
    message: expect.stringMatching(/Refused. Allow them.$/),
  });
});
