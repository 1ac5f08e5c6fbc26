import { getEventListeners } from "node:events";
import { Readable } from "node:stream";
import { runInNewContext } from "node:vm";
import { describe, expect, test, vi } from "vitest";
import { collect } from "../../../tests/support/bytes.ts";
import { chunksOf } from "./index.ts";

const CHUNKS = [Uint8Array.of(1), new Uint8Array(0), Uint8Array.of(2, 3)];
const never = () => new Promise(() => {});

/** Each kind of input, made from a function that gives its next step and one that hears of its release. */
const INPUTS = {
  "a web stream": (next, released) =>
    new ReadableStream(
      {
        async pull(controller) {
          const { done, value } = await next();
          done ? controller.close() : controller.enqueue(value);
        },
        cancel: released,
      },
      { highWaterMark: 0 },
    ),
  "a Node stream": (next, released) =>
    new Readable({
      objectMode: true,
      highWaterMark: 0,
      read() {
        next().then(
          ({ done, value }) => this.push(done ? null : value),
          (error) => this.destroy(error),
        );
      },
    }).on("close", released),
  "an async iterable": (next, released) => ({ [Symbol.asyncIterator]: () => ({ next, return: released }) }),
};

describe.each(Object.entries(INPUTS))("%s", (_, make) => {
  test("gives its non-empty chunks, and leaves no listener on the signal", async () => {
    const { signal } = new AbortController();
    const steps = CHUNKS.values();
    const input = make(async () => steps.next(), vi.fn());
    const seen = [];
    for await (const chunk of chunksOf(input, signal)) seen.push([...chunk]);
    expect(seen).toEqual([[1], [2, 3]]);
    await vi.waitFor(() => expect(getEventListeners(signal, "abort")).toEqual([]));
  });

  test("is not read ahead, and is released when the loop is left", async () => {
    const released = vi.fn();
    const next = vi.fn(async () => ({ value: CHUNKS[0] }));
    for await (const _chunk of chunksOf(make(next, released))) break;
    await vi.waitFor(() => expect(released).toHaveBeenCalledOnce());
    expect(next.mock.calls.length).toBeLessThanOrEqual(2);
  });

  test.each(["before", "during"])("is released by an abort %s a read that hangs", async (when) => {
    const released = vi.fn();
    const controller = new AbortController();
    if (when === "before") controller.abort("why");
    else setTimeout(() => controller.abort("why"));
    const reading = collect(chunksOf(make(never, released), controller.signal));
    await expect(reading).rejects.toMatchObject({ code: "ABORTED", cause: "why" });
    await vi.waitFor(() => expect(released).toHaveBeenCalledOnce());
  });

  test("that fails is IO_FAILED, with the cause", async () => {
    const cause = new Error("unplugged");
    const input = make(() => Promise.reject(cause), vi.fn());
    await expect(collect(chunksOf(input))).rejects.toMatchObject({ code: "IO_FAILED", cause });
  });
});

test("an array of chunks from another realm is read", async () => {
  expect([...(await collect(chunksOf([runInNewContext("Uint8Array.of(7)")])))]).toEqual([7]);
});

test("leaving one branch of a tee unlocks it, without waiting for the other", async () => {
  const [branch] = new ReadableStream({ start: (controller) => controller.enqueue(CHUNKS[0]) }).tee();
  for await (const _chunk of chunksOf(branch)) break;
  expect(branch.locked).toBe(false);
});

test("a locked stream is refused", async () => {
  const stream = new ReadableStream();
  stream.getReader();
  await expect(collect(chunksOf(stream))).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

test.each([[null], ["text"], [{}], [new Uint8Array(1)], [["text"]]])("%j is refused", async (input) => {
  await expect(collect(chunksOf(input))).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});
