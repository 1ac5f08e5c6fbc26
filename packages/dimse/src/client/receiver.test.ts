// Retrieving by C-MOVE. The archive's responses are scripted, and our own client sends its instances.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { all, CT, datasetOf, instance, rawClient } from "../../../../tests/support/dimse.ts";
import { freePorts } from "../../../../tests/support/loopback.ts";
import { counting, scriptedArchive } from "../../../../tests/support/scripted-archive.ts";
import { connect } from "../index.ts";

const STUDY = { study: "1.2.3" };
const [COMPLETED, FAILED] = [0x1021, 0x1022];
const numbers = (files) => files.map((file) => file.get("InstanceNumber"));

/** The script is given the move's request, and a function that sends instances to us and gives their statuses. */
async function receiving(script, { count = 2, senders = undefined, ...options } = {}) {
  const [port] = await freePorts(1);
  async function push(files, title = "RAW") {
    const sender = await connect(`dicom://US@127.0.0.1:${port}`, { title, lazy: true });
    const outcomes = await sender.store(files.map((file) => (typeof file === "number" ? instance(file) : file)));
    await sender.close();
    return outcomes.map(({ status }) => status);
  }
  const address = await scriptedArchive({ find: counting(count), move: (request) => void script(request, push) });
  const pacs = await connect(address, { title: "US", receiveOn: { port, senders }, ...options });
  onTestFinished(() => pacs.close());
  return { pacs, push, port, address };
}

const sending =
  (files, title = undefined) =>
  async ({ reply }, push) => {
    const statuses = await push(files, title);
    const failed = statuses.filter((status) => status !== 0).length;
    reply(failed > 0 ? 0xb000 : 0, { [COMPLETED]: files.length - failed, [FAILED]: failed });
  };

test("a large instance passes as a stream, unchanged", async () => {
  const large = instance(1, { PixelData: new Uint8Array(3e6).map((_, i) => i % 251) });
  const { pacs } = await receiving(sending([large]), { count: 1 });
  const files = [];
  for await (const stream of pacs.retrieveStreams(STUDY)) files.push(Buffer.concat(await all(stream)));
  expect(files.map((file) => datasetOf(file).equals(datasetOf(large)))).toEqual([true]);
});

test("the sender waits for the reader, whose time is no timeout", async () => {
  const events = [];
  async function script({ reply }, push) {
    for (const number of [1, 2]) await push([number]).then(() => events.push(`answered ${number}`));
    reply(0, { [COMPLETED]: 2 });
  }
  const { pacs } = await receiving(script, { timeout: 1000 });
  for await (const file of pacs.retrieve(STUDY)) {
    if (events.length === 0) await sleep(1500);
    events.push(`read ${file.get("InstanceNumber")}`);
  }
  expect(events).toEqual(["read 1", "answered 1", "read 2", "answered 2"]);
});

test("fewer instances than the archive counts are given, and then thrown for", async () => {
  const { pacs } = await receiving(sending([1, 2]), { count: 3, timeout: 1000 });
  const files = [];
  const loop = async () => {
    for await (const file of pacs.retrieve(STUDY)) files.push(file);
  };
  await expect(loop()).rejects.toThrow("Only 2 of the 3");
  expect(numbers(files)).toEqual([1, 2]);
});

test("an instance that nobody asked for is refused", async () => {
  let statuses = [];
  async function script({ reply }, push) {
    statuses = await push([1, instance(3, { StudyInstanceUID: "9.9" }), 2]);
    reply(0, { [COMPLETED]: 2 });
  }
  const { pacs, push } = await receiving(script);
  expect(await push([1])).toEqual([0x124]);
  expect(numbers(await all(pacs.retrieve(STUDY)))).toEqual([1, 2]);
  expect(statuses).toEqual([0, 0x124, 0]);
});

test("a stranger is refused and named, unless it is among the senders", async () => {
  const strict = await receiving(sending([1, 2], "OTHER"));
  await expect(all(strict.pacs.retrieve(STUDY))).rejects.toThrow(/title "OTHER" were refused/);
  const lenient = await receiving(sending([1, 2], "OTHER"), { senders: ["OTHER"] });
  expect(numbers(await all(lenient.pacs.retrieve(STUDY)))).toEqual([1, 2]);
});

test("two retrievals of one study each get all of it", async () => {
  const { pacs } = await receiving(sending([1, 2]));
  const both = await Promise.all([all(pacs.retrieve(STUDY)), all(pacs.retrieve(STUDY))]);
  expect(both.map((files) => numbers(files).sort())).toEqual([
    [1, 2],
    [1, 2],
  ]);
});

test("an instance that the reader refuses is answered so, and is no failure of the retrieval", async () => {
  let statuses = [];
  async function script({ reply }, push) {
    statuses = await push([1, 2]);
    reply(0xb000, { [COMPLETED]: 0, [FAILED]: 2 });
  }
  const { pacs } = await receiving(script);
  let index = 0;
  for await (const stream of pacs.retrieveStreams(STUDY)) if (index++ === 0) stream.refuse(0xc001);
  expect(statuses).toEqual([0xc001, 0xa700]);
});

test("a signal ends a retrieval whose archive is silent", async () => {
  const controller = new AbortController();
  const { pacs } = await receiving(() => controller.abort());
  await expect(all(pacs.retrieve(STUDY, { signal: controller.signal }))).rejects.toMatchObject({ code: "ABORTED" });
});

test("the port is taken from connect until close, and is freed if connecting fails", async () => {
  const { pacs, port, address } = await receiving(sending([]));
  await expect(connect(address, { receiveOn: { port } })).rejects.toThrow("another program uses that port");
  await pacs.close();
  const [closed] = await freePorts(1);
  await expect(connect(`dicom://A@127.0.0.1:${closed}`, { receiveOn: { port } })).rejects.toThrow("nothing listens");
  await expect(rawClient(port)).rejects.toMatchObject({ code: "ECONNREFUSED" });
});

test("what C-MOVE cannot do is refused", async () => {
  const { pacs, address, port } = await receiving(sending([]));
  await expect(all(pacs.retrieve(STUDY, { sopClasses: [CT] }))).rejects.toThrow("the archive chooses");
  await expect(connect(address, { receiveOn: { port: 0 } })).rejects.toThrow("the port that the archive knows");
  await expect(connect(address.replace("dicom:", "dicoms:"), { receiveOn: { port } })).rejects.toThrow("by TLS too");
});
