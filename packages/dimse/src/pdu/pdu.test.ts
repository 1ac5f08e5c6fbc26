import fc from "fast-check";
import { expect, test } from "vitest";
import { cut } from "../../../../tests/support/bytes.ts";
import { EXPLICIT, IMPLICIT, pdu } from "../../../../tests/support/pdus.ts";
import { parseAddress } from "../address.ts";
import { UpperLayer } from "../association/upper-layer.ts";
import { decodeAssociate, encodeAssociate } from "./associate.ts";
import { encodeData } from "./encode.ts";
import { PduReader } from "./reader.ts";

const VERIFICATION = "1.2.840.10008.1.1";

/** The PDUs in some chunks, with the pieces of each PDV value joined. */
function read(chunks) {
  const pdus = [];
  const reader = new PduReader(16384, (next) => {
    const last = pdus.at(-1);
    if (next.type !== 4) pdus.push(next);
    else if (last?.type === 4 && !last.isLast) Object.assign(last, next, { bytes: [...last.bytes, ...next.bytes] });
    else pdus.push({ ...next, bytes: [...next.bytes] });
  });
  for (const chunk of chunks) reader.push(chunk);
  return pdus;
}

test("PDUs read the same however they are cut, with several PDVs in one and empty ones among them", () => {
  const bytes = Buffer.concat([
    pdu.request([pdu.proposed(1, VERIFICATION, IMPLICIT)]),
    pdu.whole(4, pdu.pdv(1, 1, Buffer.of(1, 2)), pdu.pdv(1, 3, Buffer.of(3, 4)), pdu.pdv(1, 0, Buffer.of(5, 6))),
    pdu.whole(4),
    pdu.whole(4, pdu.pdv(1, 0, Buffer.of()), pdu.pdv(1, 2, Buffer.of())),
    pdu.releaseRequest,
  ]);
  const whole = read([bytes]);
  expect(whole).toMatchObject([
    { type: 1, callingTitle: "RAW", maxLength: 16384 },
    { isCommand: true, isLast: true, bytes: [1, 2, 3, 4] },
    { isCommand: false, isLast: true, bytes: [5, 6] },
    { type: 5 },
  ]);
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  fc.assert(fc.property(sizes, (each) => void expect(read(cut(bytes, each))).toEqual(whole)));
});

test("padding is dropped, unknown items are passed over, and a refusal needs no transfer syntax", () => {
  const unknown = pdu.item(0x77, "what");
  const more = { called: " PACS\0\0junk", calling: "", user: [unknown] };
  expect(read([pdu.request([unknown, pdu.proposed(1, `${VERIFICATION}\0`, `${IMPLICIT} `)], 0, more)])).toMatchObject([
    {
      calledTitle: "PACS",
      callingTitle: "",
      maxLength: 0,
      contexts: [{ abstractSyntax: VERIFICATION, transferSyntaxes: [IMPLICIT] }],
    },
  ]);
  const [{ contexts }] = read([
    pdu.accept([pdu.answered(1, 3), pdu.answered(3, 4, ""), pdu.answered(5, 0, `${EXPLICIT}\0`)]),
  ]);
  expect(contexts.map(({ result, transferSyntaxes }) => [result, ...transferSyntaxes])).toEqual([
    [3],
    [4],
    [0, EXPLICIT],
  ]);
});

test("a request is written as the standard lays it out", () => {
  const user = [
    pdu.item(0x53, [0, 1, 0, 1]),
    pdu.item(0x54, [0, 3], "1.2", [0, 1]),
    pdu.item(0x55, "V1"),
    pdu.item(0x58, [2, 1, 0, 3], "ann", [0, 2], "pw"),
  ];
  const bytes = pdu.request([pdu.proposed(1, VERIFICATION, EXPLICIT, IMPLICIT)], 4096, { user });
  expect(Buffer.from(encodeAssociate(decodeAssociate(1, bytes.subarray(6))))).toEqual(bytes);
});

test("data is cut into even fragments that fit an odd maximum length", () => {
  const parts = [];
  const bytes = Buffer.from("abcdefghij");
  encodeData({ contextId: 3, isCommand: false, isLast: true, bytes }, 11, parts);
  const expected = [0, 4, 8].map((at) => pdu.whole(4, pdu.pdv(3, at === 8 ? 2 : 0, bytes.subarray(at, at + 4))));
  expect(Buffer.concat(parts)).toEqual(Buffer.concat(expected));
});

test.each([
  ["a huge request", [1, 0, 255, 255, 255, 255], "LIMIT_EXCEEDED"],
  ["huge data", [4, 0, 255, 255, 255, 255], "LIMIT_EXCEEDED"],
  ["a huge release", [5, 0, 255, 255, 255, 255], "PROTOCOL_ERROR"],
  ["a PDV longer than its PDU", [4, 0, 0, 0, 0, 8, 0, 0, 0, 9, 1, 3], "PROTOCOL_ERROR"],
  ["a PDV with no flags", [4, 0, 0, 0, 0, 8, 0, 0, 0, 1, 1, 3], "PROTOCOL_ERROR"],
  ["HTTP", "GET / HTTP/1.1", "PROTOCOL_ERROR"],
  ["an item that overruns", pdu.request([[0x20, 0, 255, 255]]), "PROTOCOL_ERROR"],
  ["a repeated context ID", pdu.request([pdu.proposed(1, "1.2"), pdu.proposed(1, "1.3")]), "PROTOCOL_ERROR"],
  ["a maximum length with no room", pdu.request([], 6), "PROTOCOL_ERROR"],
])("%s is refused without waiting for more", (_, bytes, code) => {
  expect(() => read([Buffer.from(bytes)])).toThrow(expect.objectContaining({ code }));
});

/** An established upper layer with no socket, and a log of the PDU types that it sends and of how it ends. */
function established(isRequestor) {
  const log = [];
  const transport = { write: ([bytes]) => bytes && log.push(bytes[0]), end() {}, destroy() {} };
  const listener = {
    onAssociate() {},
    onFragment() {},
    onReleaseRequest() {},
    onEnd: (error) => log.push(error?.code ?? "released"),
  };
  const layer = new UpperLayer(transport, listener, { isRequestor, maxPduBytes: 16384, requestTimeout: 1000 });
  for (const event of ["associate request", "connection confirm"].slice(isRequestor ? 0 : 2)) layer.handle(event);
  layer.handle("connection arrived");
  layer.receive(isRequestor ? pdu.accept([]) : pdu.request([]));
  layer.handle("accept");
  expect(layer.isEstablished).toBe(true);
  return { layer, log };
}

test("when both sides ask for a release, the requestor responds first and the acceptor last", () => {
  for (const isRequestor of [true, false]) {
    const { layer, log } = established(isRequestor);
    layer.handle("release request");
    layer.receive(pdu.releaseRequest);
    expect(log).toEqual(isRequestor ? [5, 6] : [5]);
    layer.receive(pdu.releaseResponse);
    expect(log).toEqual([5, 6, "released"]);
    layer.handle("connection closed");
  }
});

test("an unexpected PDU is answered with one abort, and nothing is heard after it", () => {
  const { layer, log } = established(false);
  layer.receive(Buffer.concat([pdu.releaseResponse, pdu.releaseRequest, pdu.accept([])]));
  expect([log, layer.handle("data request")]).toEqual([[7, "PROTOCOL_ERROR"], false]);
  layer.handle("connection closed");
});

test("addresses keep the case of titles, and refuse what is no address", () => {
  expect(parseAddress(" DICOM://My%20Pacs@[::1]:4242/ ")).toEqual({
    title: "My Pacs",
    host: "::1",
    port: 4242,
    isSecure: false,
  });
  expect(parseAddress("dicoms://pacs.example")).toEqual({
    title: "ANY-SCP",
    host: "pacs.example",
    port: 2762,
    isSecure: true,
  });
  for (const bad of [
    "host:104",
    "dicom://A@h:0",
    "dicom://A@h:99999",
    "dicom://@h",
    `dicom://${"A".repeat(17)}@h`,
    "dicom://A@h/x",
    4,
  ])
    expect(() => parseAddress(bad)).toThrow(expect.objectContaining({ code: "INVALID_ARGUMENT" }));
  expect(() => parseAddress("dicom://ann:secret@h")).toThrow(/^(?!.*secret).*password/);
});
