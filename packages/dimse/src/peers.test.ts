// Our client and our server, each with a peer that is odd, broken or rude.
import { parse } from "@x/dicom-core";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { all, CT, datasetOf, instance, rawClient, rawServer, serve } from "../../../tests/support/dimse.ts";
import { El, EXPLICIT, IMPLICIT, pdu, storeRequest } from "../../../tests/support/pdus.ts";
import { connect } from "./index.ts";

const VERIFICATION = "1.2.840.10008.1.1";
const GET = "1.2.840.10008.5.1.4.1.2.2.3";
const FIND = "1.2.840.10008.5.1.4.1.2.2.1";
const DATA = datasetOf(instance(1));
const STORE = storeRequest(CT, "1.2.3.4.1");
const ECHO = pdu.message(1, { [El.Class]: VERIFICATION, [El.Field]: 0x30, [El.ID]: 1 });

/** An element in Implicit VR Little Endian. */
function element(group, number, text) {
  const bytes = Buffer.concat([Buffer.alloc(8), Buffer.from(text, "latin1")]);
  bytes.writeUInt16LE(group, 0);
  bytes.writeUInt16LE(number, 2);
  bytes.writeUInt32LE(text.length, 4);
  return bytes;
}

describe("the server", () => {
  async function started(options) {
    const errors = [];
    const files = [];
    const store = async ({ read }) => files.push(await read());
    const { port } = await serve({ store, onError: (error) => errors.push(error.code), ...options });
    async function associated(maxLength, user) {
      const peer = await rawClient(port);
      const contexts = [
        [VERIFICATION, IMPLICIT],
        [CT, EXPLICIT],
        [GET, IMPLICIT],
        [FIND, IMPLICIT],
      ];
      peer.send(
        pdu.request(
          contexts.map((each, i) => pdu.proposed(2 * i + 1, ...each)),
          maxLength,
          { user },
        ),
      );
      return Object.assign(peer, { answer: await peer.next() });
    }
    return { errors, files, port, associated };
  }

  test("takes a message cut at every byte, and requests that do not wait, up to a release", async () => {
    const { associated, files, errors } = await started();
    const peer = await associated(0, [pdu.item(0x53, [0, 0, 0, 0])]);
    expect(peer.answer.includes(pdu.item(0x53, [0, 1, 0, 1]))).toBe(true);
    const bytewise = (bytes, flags) =>
      [...bytes].map((byte, i) => pdu.pdv(3, flags | (i === bytes.length - 1 ? 2 : 0), Buffer.of(byte)));
    peer.send(
      pdu.whole(4, ...bytewise(pdu.command(STORE), 1), ...bytewise(DATA, 0)),
      pdu.message(3, STORE, DATA),
      ECHO,
      pdu.releaseRequest,
    );
    for (const id of [7, 7, 1])
      expect((await peer.message()).values).toMatchObject({ [El.Status]: 0, [El.RespondingTo]: id });
    expect(await peer.next()).toEqual(pdu.releaseResponse);
    expect([files.map((file) => file.get("PatientID")), errors]).toEqual([["A1", "A1"], []]);
  });

  const begun = pdu.whole(4, pdu.pdv(3, 3, pdu.command(STORE)), pdu.pdv(3, 0, DATA));
  test.each([
    ["a connection that is cut within a data set", (peer) => peer.socket.end(begun), "CONNECTION_LOST"],
    ["an abort within a data set", (peer) => peer.send(begun, pdu.abort), "CONNECTION_LOST"],
    ["a release within a data set", (peer) => peer.send(begun, pdu.releaseRequest), "CONNECTION_LOST"],
    ["a command within a data set", (peer) => peer.send(begun, ECHO), "PROTOCOL_ERROR"],
    ["rubbish", (peer) => peer.send(begun, Buffer.from("rubbish")), "PROTOCOL_ERROR"],
    ["a huge length", (peer) => peer.send(begun, Buffer.of(4, 0, 255, 255, 255, 240)), "LIMIT_EXCEEDED"],
    ["an endless command", (peer) => peer.send(pdu.whole(4, pdu.pdv(1, 1, Buffer.alloc(70_000)))), "LIMIT_EXCEEDED"],
    ["a command that is none", (peer) => peer.send(pdu.whole(4, pdu.pdv(1, 3, Buffer.alloc(9, 1)))), "PROTOCOL_ERROR"],
    ["a context that was not accepted", (peer) => peer.send(pdu.message(99, STORE, DATA)), "PROTOCOL_ERROR"],
  ])("reports %s once, keeps nothing, and serves on", async (_, misbehave, code) => {
    const { associated, files, errors } = await started();
    const peer = await associated();
    misbehave(peer);
    expect((await peer.next())?.[0]).not.toBe(4);
    await peer.closed;
    const next = await associated();
    next.send(ECHO);
    expect([(await next.message()).status, files, errors]).toEqual([0, [], [code]]);
  });

  test("cuts off a peer that never asks for an association", async () => {
    const { port, errors } = await started({ idleTimeout: 20 });
    await (await rawClient(port)).closed;
    expect(errors).toEqual(["TIMEOUT"]);
  });

  test("aborts a peer that falls silent within a data set", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => vi.useRealTimers());
    let failure = () => {};
    const began = new Promise((resolve) => {
      failure = resolve;
    });
    const { associated, errors } = await started({ store: ({ read }) => Promise.all([read(), failure()]) });
    const peer = await associated();
    peer.send(begun);
    await began;
    await vi.advanceTimersByTimeAsync(60_001);
    expect(await peer.next()).toEqual(pdu.abort);
    expect(errors).toEqual(["TIMEOUT"]);
  });

  test("fails a request that it cannot serve, before any handler sees it", async () => {
    const handler = vi.fn(() => []);
    const { associated } = await started({ store: handler, get: handler, find: handler, maxIdentifierBytes: 100 });
    const peer = await associated();
    const get = { [El.Class]: GET, [El.Field]: 0x10, [El.ID]: 1 };
    const level = element(8, 0x52, "STUDY ");
    for (const [message, status] of [
      [pdu.message(3, storeRequest(CT, "../.."), DATA), 0x0117],
      [pdu.message(3, storeRequest(FIND, "1.2"), DATA), 0x0122],
      [pdu.message(1, STORE, DATA), 0x0211],
      [pdu.message(5, get, Buffer.concat([level, element(0x20, 0x0d, "")])), 0xa900],
      [pdu.message(5, get, Buffer.concat([level, element(0x20, 0x0d, "* ")])), 0xa900],
      [pdu.message(7, { ...get, [El.Field]: 0x20 }, element(8, 0x52, "WHAT")), 0xa900],
      [pdu.message(7, { ...get, [El.Field]: 0x20 }, Buffer.alloc(200)), 0xa700],
    ]) {
      peer.send(message);
      expect((await peer.message()).status).toBe(status);
    }
    expect(handler).not.toHaveBeenCalled();
  });

  test("heeds a C-CANCEL that comes with its request", async () => {
    const { associated } = await started({ find: () => new Promise(() => {}) });
    const peer = await associated();
    const request = pdu.message(7, { [El.Class]: FIND, [El.Field]: 0x20, [El.ID]: 5 }, element(8, 0x52, "STUDY "));
    peer.send(request, pdu.message(7, { [El.Field]: 0xfff, [El.RespondingTo]: 5 }));
    expect((await peer.message()).status).toBe(0xfe00);
  });
});

describe("the client", () => {
  const answer = ({ contextId, values }, status, data, more) =>
    pdu.message(
      contextId,
      { [El.Field]: values[El.Field] | 0x8000, [El.RespondingTo]: values[El.ID], [El.Status]: status, ...more },
      data,
    );

  /** Connects to a peer that accepts everything, and answers each request by `reply`. */
  async function connected(reply, options, maxLength) {
    const address = await rawServer(async (peer) => {
      await peer.acceptAll(maxLength);
      for (;;) await reply(await peer.message(), peer);
    });
    const pacs = await connect(address, options);
    onTestFinished(() => pacs.close());
    return pacs;
  }

  test.each([
    ["silence", () => {}, "TIMEOUT"],
    ["a closed connection", (peer) => peer.socket.end(), "CONNECTION_LOST"],
    ["a web server", (peer) => peer.send(Buffer.from("HTTP/1.1 400 Bad Request")), "PROTOCOL_ERROR"],
    ["a huge length", (peer) => peer.send(Buffer.of(2, 0, 255, 255, 255, 255)), "LIMIT_EXCEEDED"],
    ["an unknown rejection", (peer) => peer.send(pdu.reject(1, 9, 9)), "REJECTED"],
  ])("gives a coded error for %s in place of an acceptance", async (name, reply, code) => {
    const address = await rawServer(async (peer) => (await peer.next()) && reply(peer));
    await expect(connect(address, { timeout: name === "silence" ? 20 : undefined })).rejects.toMatchObject({ code });
  });

  test("reads replies in the character set that each names, or else in the default", async () => {
    const pacs = await connected(
      (request, peer) => {
        const name = element(0x10, 0x10, "\xbb\xee\xda\xe1");
        peer.send(
          answer(request, 0xff01, Buffer.concat([element(8, 5, "ISO_IR 100"), name])),
          answer(request, 0xff00, name),
          answer(request, 0),
        );
      },
      { defaultCharset: "ISO_IR 144" },
    );
    expect((await all(pacs.find("study"))).map((match) => match.get("PatientName"))).toEqual(["»îÚá", "Люкс"]);
  });

  test.each([
    ["a cut", (_, peer) => peer.socket.end(), "CONNECTION_LOST"],
    ["a release", (_, peer) => peer.send(pdu.releaseRequest), "CONNECTION_LOST"],
    ["a failure", (request, peer) => peer.send(answer(request, 0xc001)), "OPERATION_FAILED"],
    [
      "a cancellation that we did not ask for",
      (request, peer) => peer.send(answer(request, 0xfe00)),
      "OPERATION_FAILED",
    ],
    [
      "an answer to another request",
      (request, peer) => peer.send(answer(request, 0, undefined, { [El.RespondingTo]: 99 })),
      "PROTOCOL_ERROR",
    ],
  ])("never takes %s for the end of a search", async (_, end, code) => {
    const pacs = await connected((request, peer) => {
      peer.send(answer(request, 0xff00, element(0x10, 0x20, "A1")));
      end(request, peer);
    });
    const matches = pacs.find("study");
    expect((await matches.next()).value.get("PatientID")).toBe("A1");
    await expect(matches.next()).rejects.toMatchObject({ code });
  });

  test("sends C-CANCEL for the search that it leaves", async () => {
    const requests = [];
    const pacs = await connected((request, peer) => {
      const isFirst = requests.push(request) === 1;
      peer.send(isFirst ? answer(request, 0xff00, element(0x10, 0x20, "A1")) : answer(requests[0], 0xfe00));
    });
    for await (const _ of pacs.find("study")) break;
    expect(requests[1].values).toMatchObject({ [El.Field]: 0xfff, [El.RespondingTo]: requests[0].values[El.ID] });
  });

  test("does not believe a retrieval's success over its own count", async () => {
    const pacs = await connected((request, peer) => peer.send(answer(request, 0, undefined, { [El.Completed]: 3 })));
    await expect(all(pacs.retrieve({ study: "1.2" }))).rejects.toThrow("says that it sent 3 instances, but 0 came");
  });

  test.each([0, 9])("fits its PDUs to a maximum length of %i", async (maxLength) => {
    let received = null;
    const reply = (request, peer) => {
      received = request.data;
      peer.send(answer(request, 0));
    };
    const file = instance(1, {}, IMPLICIT);
    expect(await (await connected(reply, {}, maxLength)).store(file)).toMatchObject([{ stored: true }]);
    expect(received).toEqual(datasetOf(file));
  });

  test("goes on after a file that makes the peer abort, and pads one of odd length for it", async () => {
    const pacs = await connected((request, peer) => {
      const isBad = request.values[El.Instance] === "1.2.3.4.2" || request.data.length % 2 === 1;
      peer.send(isBad ? pdu.abort : answer(request, 0));
    });
    const odd = Buffer.concat([instance(4, {}, IMPLICIT), element(0x20, 0x4000, "odd")]);
    expect(await pacs.store([instance(1), instance(2), instance(3), odd, parse(odd)])).toMatchObject([
      { stored: true },
      { stored: false, error: { code: "CONNECTION_LOST" } },
      { stored: true },
      { stored: true, warning: expect.stringContaining("odd length") },
      { stored: true },
    ]);
  });

  test("opens another association when the peer has dropped the last", async () => {
    const pacs = await connected((request, peer) => void peer.socket.end(answer(request, 0)));
    for (let i = 0; i < 3; i++) await expect(pacs.echo()).resolves.toBeUndefined();
  });

  test("gives up on a silent peer rather than wait for each file", async () => {
    const reply = vi.fn();
    const pacs = await connected(reply);
    const outcomes = await pacs.store(
      [1, 2, 3, 4].map((n) => instance(n)),
      { timeout: 30 },
    );
    expect(outcomes.map(({ error }) => error.code)).toEqual(["TIMEOUT", "TIMEOUT", "TIMEOUT", "TIMEOUT"]);
    expect(reply.mock.calls.length).toBeLessThanOrEqual(2);
  });
});
