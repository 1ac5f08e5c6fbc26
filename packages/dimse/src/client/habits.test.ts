// Searching, retrieving and storing with peers that have the habits of real archives.
import { setTimeout as sleep } from "node:timers/promises";
import { Dataset, parse } from "@x/dicom-core";
import { describe, expect, onTestFinished, test } from "vitest";
import { all, CT, instance, keeping, rawClient, rawServer, serve } from "../../../../tests/support/dimse.ts";
import { El, EXPLICIT, IMPLICIT, pdu } from "../../../../tests/support/pdus.ts";
import { implicit, scriptedArchive } from "../../../../tests/support/scripted-archive.ts";
import { connect } from "../index.ts";

const STUDY = { study: "1.2.3" };
const FIND = "1.2.840.10008.5.1.4.1.2.2.1";

async function connected(address, options = {}) {
  const pacs = await connect(address, options);
  onTestFinished(() => pacs.close());
  return pacs;
}

/** What a call gives, what it throws after that, and the codes of its warnings. */
async function outcomeOf(call) {
  const outcome = { given: [], error: undefined, warnings: [] };
  try {
    for await (const each of call({ onWarning: ({ code }) => outcome.warnings.push(code) })) outcome.given.push(each);
  } catch (error) {
    outcome.error = error;
  }
  return outcome;
}

describe("find", () => {
  const answering = async (...matches) =>
    connected(
      await scriptedArchive({ find: ({ reply }) => [matches.map((match) => reply(0xff00, {}, match)), reply(0)] }),
    );
  const patient = (id) => implicit({ 1048608: id });

  test("drops a match of another patient, and the limit counts only those that are given", async () => {
    const pacs = await answering(patient("B2"), patient("A1"), patient("A1"));
    const { given, warnings } = await outcomeOf((options) =>
      pacs.find("study", { PatientID: "A1" }, { ...options, limit: 1 }),
    );
    expect([given.map((match) => match.get("PatientID")), warnings]).toEqual([["A1"], ["MATCHES_DROPPED"]]);
  });

  test("gives the matches after one that is cut short, and then throws", async () => {
    const pacs = await answering(patient("A1"), patient("B22222").subarray(0, -4), patient("C3"));
    const { given, error } = await outcomeOf(() => pacs.find("study"));
    expect([given.map((match) => match.get("PatientID")), error.code]).toEqual([["A1", "C3"], "PROTOCOL_ERROR"]);
  });

  test("asks for the character set, and names its own where the query needs one", async () => {
    const asked = [];
    const find = ({ data, reply }) => [asked.push(parse(data, { transferSyntax: IMPLICIT })), reply(0)];
    const pacs = await connected(await scriptedArchive({ find }));
    for (const PatientName of ["Doe", "Jörg"]) await all(pacs.find("study", { PatientName }));
    expect(asked.map((query) => [query.element("SpecificCharacterSet")?.text, query.get("PatientName")])).toEqual([
      ["", "Doe"],
      ["ISO_IR 192", "Jörg"],
    ]);
  });

  test.each([1, 0])("asks for fuzzy matching, and warns unless the peer answers 1 (%d)", async (answer) => {
    const negotiation = (last) => pdu.item(0x56, [0, FIND.length], Buffer.from(FIND), [0, 0, last]);
    let request = Buffer.alloc(0);
    const address = await rawServer(async (peer) => {
      request = await peer.next();
      peer.send(pdu.accept([pdu.answered(1, 0, IMPLICIT)], 16384, { user: [negotiation(answer)] }));
      const { values } = await peer.message();
      peer.send(pdu.message(1, { [El.Field]: 0x8020, [El.RespondingTo]: values[El.ID], [El.Status]: 0 }));
    });
    const pacs = await connected(address, { lazy: true, timeout: 1000 });
    const { error, warnings } = await outcomeOf((options) => pacs.find("study", {}, { ...options, fuzzy: true }));
    expect([request.includes(negotiation(1)), error, warnings]).toEqual([
      true,
      undefined,
      answer ? [] : ["FUZZY_NOT_SUPPORTED"],
    ]);
  });
});

describe("retrieve", () => {
  /** An archive that sends `files`, and whose searches give `matches` at each level. */
  async function retrieving(files, matches, more = {}) {
    const find = ({ level }) => (matches[level] ?? []).map((match) => Dataset.from(match));
    const pacs = await connected((await serve({ find, get: () => files })).address);
    return outcomeOf((options) => pacs.retrieve(STUDY, { ...options, ...more }));
  }
  const series = (more = {}) => [{ SeriesInstanceUID: "1.2.3.4", ...more }];
  const listed = (...classes) => classes.map((SOPClassUID, i) => ({ SOPInstanceUID: `1.2.3.4.${i + 1}`, SOPClassUID }));

  test.each([
    ["its count of the study", { study: [{ NumberOfStudyRelatedInstances: 3, SOPClassesInStudy: CT }] }],
    ["its counts of the series", { study: [{}], series: series({ NumberOfSeriesRelatedInstances: 3 }) }],
    [
      "its list of instances",
      { study: [{ NumberOfStudyRelatedInstances: 0 }], series: series(), instance: listed(CT, CT, CT) },
    ],
  ])("throws after the others if the archive says success and sends fewer than %s", async (_, matches) => {
    const { given, error } = await retrieving([instance(1), instance(2)], matches);
    expect([given.length, error?.message]).toEqual([2, expect.stringContaining("Only 2 of the 3")]);
    expect(
      await retrieving(
        [1, 2, 3].map((n) => instance(n)),
        matches,
      ),
    ).toMatchObject({ error: undefined, warnings: [] });
    expect(await retrieving([instance(1)], matches, { check: false })).toMatchObject({
      error: undefined,
      warnings: [],
    });
  });

  test.each([
    [
      "a listed instance never comes",
      [instance(1), instance(9)],
      { study: [{}], series: series(), instance: listed(CT, CT) },
    ],
    [
      "the count is lower than the list",
      [instance(1)],
      { study: [{ NumberOfStudyRelatedInstances: 1 }], series: series(), instance: listed(CT, CT) },
    ],
  ])("throws if %s", async (_, files, matches) => {
    expect((await retrieving(files, matches)).error.code).toBe("OPERATION_FAILED");
  });

  const COUNTS_TWO = { study: [{ NumberOfStudyRelatedInstances: 2, SOPClassesInStudy: CT }] };

  test("counts one UID in two series as two, and a stream of another study as none", async () => {
    const twice = await retrieving([instance(1), instance(1, { SeriesInstanceUID: "1.2.3.5" })], COUNTS_TWO);
    expect([twice.given.length, twice.error, twice.warnings]).toEqual([2, undefined, []]);
    const find = ({ level }) => (COUNTS_TWO[level] ?? []).map((match) => Dataset.from(match));
    const pacs = await connected(
      (await serve({ find, get: () => [instance(1), instance(2, { StudyInstanceUID: "9" })] })).address,
    );
    const readAll = async () => {
      for await (const stream of pacs.retrieveStreams(STUDY)) await all(stream);
    };
    expect((await outcomeOf(() => pacs.retrieve(STUDY))).error.code).toBe("UID_MISMATCH");
    await expect(readAll()).rejects.toThrow("Only 1 of the 2");
  });

  test.each([
    [
      "a list of series that is shorter than its own count",
      { study: [{ NumberOfStudyRelatedSeries: 2 }], series: series({ NumberOfSeriesRelatedInstances: 1 }) },
    ],
    [
      "one of two matches for the study",
      { study: [{ NumberOfStudyRelatedInstances: 1 }, { NumberOfStudyRelatedInstances: 1 }] },
    ],
  ])("takes no count from %s", async (_, matches) => {
    expect((await retrieving([instance(1)], matches)).warnings).toEqual(["COUNT_NOT_CHECKED"]);
  });

  test("gives nothing of another patient than the one that is named", async () => {
    const unlisted = await retrieving([instance(1)], {}, { patientID: "B2" });
    expect([unlisted.given, unlisted.error.code]).toEqual([[], "UID_MISMATCH"]);
    expect((await retrieving([instance(1)], { study: [{ PatientID: "A1" }] }, { patientID: "B2" })).error.code).toBe(
      "NOT_FOUND",
    );
  });

  test("warns if the archive will not say how many there are", async () => {
    expect(await retrieving([instance(1)], {})).toMatchObject({ error: undefined, warnings: ["COUNT_NOT_CHECKED"] });
  });

  test.each([undefined, CT])(
    "learns a private class from the instances, where the study lists %s",
    async (SOPClassesInStudy) => {
      const SOPClassUID = "1.3.12.2.1107.5.9.1";
      const matches = { study: [{ SOPClassesInStudy }], series: series(), instance: listed(CT, SOPClassUID) };
      const { given, error } = await retrieving([instance(1), instance(2, { SOPClassUID })], matches);
      expect([given.map((file) => file.get("SOPClassUID")), error]).toEqual([[CT, SOPClassUID], undefined]);
    },
  );

  test("answers with a failure for an instance that it holds back, or that its reader refuses", async () => {
    const { address, errors } = await serve({ get: () => [instance(1), instance(2, { StudyInstanceUID: "9.9" })] });
    const pacs = await connected(address);
    expect((await outcomeOf(() => pacs.retrieve(STUDY))).error.code).toBe("UID_MISMATCH");
    for await (const stream of pacs.retrieveStreams(STUDY)) await all(stream).then(() => stream.refuse(0x0111));
    expect(errors.map(({ status }) => status)).toEqual([0x0110, 0x0111, 0x0111]);
  });
});

describe("store", () => {
  test("reaches a peer that has one class in implicit VR, and rejects an association without it", async () => {
    const PLAN = "1.2.840.10008.5.1.4.1.1.481.5";
    const address = await rawServer(async (peer) => {
      const request = await peer.next();
      const ids = [];
      for (let at = 74; at < request.length; at += 4 + request.readUInt16BE(at + 2)) {
        const item = request.subarray(at, at + 4 + request.readUInt16BE(at + 2));
        if (item[0] === 0x20 && item.includes(pdu.item(0x30, PLAN)) && item.includes(pdu.item(0x40, IMPLICIT)))
          ids.push(item[4]);
      }
      if (ids.length === 0) return peer.send(pdu.reject(1, 1, 1));
      peer.send(pdu.accept(ids.map((id) => pdu.answered(id, 0, IMPLICIT))));
      const { contextId, values } = await peer.message();
      peer.send(pdu.message(contextId, { [El.Field]: 0x8001, [El.RespondingTo]: values[El.ID], [El.Status]: 0 }));
      await peer.message();
    });
    const outcomes = await (await connected(address)).store(instance(1, { SOPClassUID: PLAN }));
    expect(outcomes).toMatchObject([{ stored: true, convertedTo: IMPLICIT }]);
  });

  test("calls take turns where the peer allows fewer associations, even if it calls its rejection permanent", async () => {
    const { files, store } = keeping();
    const open = new Set();
    const accept = ({ port }) => open.size === 0 && Boolean(open.add(port));
    const trace = (line) => line.endsWith(": ended") && files.length % 3 === 0 && open.clear();
    const { address } = await serve({ accept, trace, store: (request) => sleep(20).then(() => store(request)) });
    const pacs = await connected(address, { lazy: true });
    const outcomes = await Promise.all([0, 3, 6].map((from) => pacs.store([1, 2, 3].map((n) => instance(from + n)))));
    expect([outcomes.flat().filter(({ stored }) => !stored), files.length]).toEqual([[], 9]);
  });

  test("a peer that rejects for good just after a release is tried again", async () => {
    const answers = [true, false, true];
    const pacs = await connected((await serve({ accept: () => answers.shift(), store: keeping().store })).address);
    expect(await pacs.store(instance(1))).toMatchObject([{ stored: true }]);
  });

  test("of calls that were all turned away, one alone tries again, since together they would collide", async () => {
    let asking = 0;
    async function accept() {
      const wasAlone = ++asking === 1;
      await sleep(40);
      return (--asking === 0 && wasAlone) || "busy";
    }
    const pacs = await connected((await serve({ accept, store: keeping().store })).address);
    const outcomes = await Promise.all([1, 2, 3].map((n) => pacs.store(instance(n))));
    expect(outcomes.flat().map(({ stored }) => stored)).toEqual([true, true, true]);
  });

  test("calls that are all rejected all fail, and none waits for another", async () => {
    const pacs = await connected((await serve({ accept: () => false })).address, { lazy: true });
    const outcomes = await Promise.all([1, 2, 3].map((n) => pacs.store(instance(n))));
    expect(outcomes.flat().map(({ error }) => error.code)).toEqual(Array(3).fill("REJECTED"));
  });
});

describe("our server", () => {
  const syntax = (end) => `${IMPLICIT}.${end}`;
  test.each([
    [[syntax("4.50"), syntax("4.70"), EXPLICIT], syntax("4.70")],
    [[syntax("4.91"), IMPLICIT, EXPLICIT], EXPLICIT],
    [[syntax("4.50")], syntax("4.50")],
    [[syntax("4.102"), EXPLICIT], syntax("4.102")],
  ])("takes of %j the syntax %s", async (offered, chosen) => {
    const peer = await rawClient((await serve({ store: keeping().store })).port);
    peer.send(pdu.request([pdu.proposed(1, CT, ...offered)]));
    expect((await peer.next()).includes(pdu.item(0x40, chosen))).toBe(true);
  });

  test("gives each match its Retrieve AE Title and the required keys that were asked for", async () => {
    const { address } = await serve({ find: () => [Dataset.from({ StudyInstanceUID: "1.2.3" })] });
    const [match] = await all((await connected(address)).find("study"));
    expect([match.get("RetrieveAETitle"), match.has("StudyDate"), match.has("StudyDescription")]).toEqual([
      ["PACS"],
      true,
      false,
    ]);
  });

  test("says in each pending response how many remain, also for a generator", async () => {
    const destinations = { THERE: (await serve({ store: keeping().store })).address };
    const { address } = await serve({ destinations, move: () => [1, 2, 3].map((n) => instance(n)).values() });
    const steps = await all((await connected(address)).move(STUDY, "THERE"));
    expect(steps.map(({ remaining, completed }) => [remaining, completed])).toEqual([
      [1, 1],
      [1, 2],
      [0, 3],
    ]);
  });
});

test("the traces of both sides tell what was proposed, accepted and answered, and no secret or value", async () => {
  const lines = { client: [], server: [] };
  const store = () => Promise.reject(new Error("/secret/Doe"));
  const { address } = await serve({
    store,
    find: () => [parse(instance(1))],
    trace: (line) => lines.server.push(line),
  });
  const identity = { username: "annika", password: "hunter2" };
  const pacs = await connected(address, { identity, trace: (line) => lines.client.push(line) });
  await all(pacs.find("study", { PatientName: "Doe*" }));
  await pacs.store(instance(1));
  for (const text of Object.values(lines).map((each) => each.join("\n"))) {
    expect(text).toMatch(/X-DICOM calls PACS, with a user identity/);
    expect(text).toMatch(/proposed \d+: CT Image Storage in Explicit VR Little Endian/);
    expect(text).toMatch(/answered \d+: .*MOVE refused, as the SOP class is not supported/);
    expect(text).toMatch(/C-FIND response: pending\n.*C-FIND response: success/);
    expect(text).toMatch(/C-STORE response: the peer failed while processing it \(status 0110\)/);
    expect(text).not.toMatch(/annika|hunter2|Doe|A1|1\.2\.3/);
  }
});

test("a trace that throws breaks nothing", async () => {
  const trace = () => JSON.parse("{");
  await expect((await connected((await serve({ trace })).address, { trace })).echo()).resolves.toBeUndefined();
});

test("searches take turns with retrieving, and with storing, on one association", async () => {
  const opened = [];
  const { address } = await serve({
    accept: (peer) => opened.push(peer) > 0,
    find: ({ identifier }) => [
      identifier.clone().set("SOPClassesInStudy", [CT]).set("NumberOfStudyRelatedInstances", 1),
    ],
    get: () => [instance(1)],
    store: keeping().store,
  });
  const pacs = await connect(address);
  onTestFinished(() => pacs.close());
  for (const call of [() => all(pacs.retrieve({ study: "1.2.3" })), () => pacs.store(instance(1))]) {
    const before = opened.length;
    for (let turn = 0; turn < 3; turn++) {
      await all(pacs.find("study", { StudyInstanceUID: "1.2.3" }));
      await call();
    }
    expect(opened.length - before).toBe(1);
  }
});
