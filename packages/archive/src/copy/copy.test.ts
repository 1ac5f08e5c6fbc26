import { readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { DicomError, parse } from "@x/dicom-core";
import { openFile } from "@x/dicom-core/node";
import { openStore } from "@x/dicom-store";
import { write } from "@x/dicom-writer";
import { describe, expect, onTestFinished, test } from "vitest";
import { fill } from "../../../../tests/support/cli.ts";
import { copied } from "../../../../tests/support/copying.ts";
import { memoryArchive, study } from "../../../../tests/support/memory-archive.ts";
import { scratch } from "../../../../tests/support/tools.ts";
import { copy } from "../index.ts";

const NO_COUNTS = { count: () => undefined };
const lost = () => new DicomError("CONNECTION_LOST", "The peer closed the connection.");
const away = () => new DicomError("CONNECTION_FAILED", "Nothing listens.");
const uidOf = (file) => parse(file).get("SOPInstanceUID");
const uidFor = (uid) => `9${uid}`;

function renamed(file) {
  for (const keyword of ["StudyInstanceUID", "SeriesInstanceUID", "SOPInstanceUID"])
    file.set(keyword, uidFor(file.get(keyword)));
  return file.set("PatientID", "NEW");
}

/** A fault that lasts for so many calls, from the first of one kind. */
function outage(from, calls) {
  let left: number | undefined;
  return (call) => {
    if (call === from) left ??= calls;
    if (left-- > 0) throw away();
    if (Number.isNaN(left)) left = undefined;
  };
}

async function folderOf(files, writable = false) {
  const path = fill(scratch(), Object.fromEntries(files.map((file, index) => [`${index}.dcm`, file])));
  const store = await openStore(path, { writable, sync: false });
  onTestFinished(() => store.close());
  return Object.assign(store, { path });
}

test("files arrive byte for byte, and progress is told", async () => {
  const files = [...study(1), ...study(2, {}, [1, 2])];
  const steps = [];
  const { destination, result } = await copied(memoryArchive(files), {
    jobs: 2,
    onProgress: (step) => steps.push(step),
  });
  const hex = (each) => each.map((file) => Buffer.from(file).toString("hex")).sort();
  expect(hex(destination.content)).toEqual(hex(files));
  expect(result).toMatchObject({ expected: 6, sent: 6, present: 0, studies: 2, outcomes: { copied: 2 } });
  expect(steps.at(-1)).toEqual({ total: 2, done: 2, sent: 6 });
});

describe("a second run", () => {
  test("fetches only what is missing", async () => {
    const source = memoryArchive([...study(1, {}, [3, 2]), ...study(2)]);
    const destination = memoryArchive([...study(1).slice(0, 2), ...study(2)]);
    const { result } = await copied(source, {}, destination);
    expect(source.served).toEqual(["1.1.1.3", "1.1.2.1", "1.1.2.2"]);
    expect(result).toMatchObject({ sent: 3, present: 5, outcomes: { copied: 2 } });
  });

  test.each([
    [{ uidFor }, 1],
    [{}, 3],
  ])("under new UIDs sends only what is missing, and with %o fetches %i", async (options, fetched) => {
    const source = memoryArchive(study(1));
    const destination = memoryArchive(
      study(1)
        .slice(1)
        .map((file) => write(renamed(parse(file)))),
    );
    const { outcomes } = await copied(source, { transform: renamed, ...options }, destination);
    expect([source.served.length, destination.given]).toEqual([fetched, ["91.1.1.1"]]);
    expect(outcomes).toMatchObject([{ status: "copied", sent: 1, present: 2, newStudies: ["91.1"] }]);
  });

  test.each([
    ["with counts", { limits: { instance: 2 } }, [4]],
    ["without counts", { ...NO_COUNTS, limits: { instance: 2 } }, [4]],
    ["with a count that is too low", { count: () => 1, limits: { instance: 2 } }, [4]],
    ["of series", { ...NO_COUNTS, limits: { series: 2 } }, [1, 1, 1, 1]],
  ])("does not trust a list that may be cut short, %s", async (_, faults, lengths) => {
    const files = study(1, {}, lengths);
    const { destination, statuses } = await copied(memoryArchive(files, faults), {}, memoryArchive(files.slice(0, 2)));
    expect([statuses, destination.given]).toEqual([["copied"], files.slice(2).map(uidOf)]);
  });

  test("trusts a list without counts if the source has given a longer one", async () => {
    const files = [...study(1, {}, [4]), ...study(2)];
    const source = memoryArchive(files, NO_COUNTS);
    await copied(source, {}, memoryArchive([...files]));
    expect(source.served).toEqual(study(1, {}, [4]).map(uidOf));
  });

  test("does not take the originals for copies that keep their UIDs", async () => {
    const options = { transform: (file) => file.set("PatientID", "NEW"), uidFor: (uid) => uid };
    const { result, warnings } = await copied(memoryArchive(study(1)), options, memoryArchive(study(1)));
    expect([result.sent, warnings]).toEqual([3, ["DESTINATION_DIFFERS"]]);
  });

  test("sends everything, and says so, if the destination cannot be searched", async () => {
    const before = (call) => call === "find" && Promise.reject(new DicomError("UNSUPPORTED", "No search."));
    const files = [1, 2, 3, 4, 5].flatMap((n) => study(n));
    const { result, warnings, destination } = await copied(
      memoryArchive(files),
      {},
      memoryArchive([...files], { before }),
    );
    expect([result.sent, warnings[0], destination.searches.length]).toEqual([15, "DESTINATION_NOT_SEARCHED", 3]);
  });

  test("fails for a file in the destination that is cut short", async () => {
    const files = study(1, { PixelData: new Uint8Array(1000) });
    const destination = await folderOf(files, true);
    truncateSync(join(destination.path, "0.dcm"), files[0].length - 10);
    const { outcomes } = await copied(memoryArchive(files), {}, destination);
    expect(outcomes).toMatchObject([{ status: "failed", present: 2, error: { code: "OUTPUT_EXISTS" } }]);
  });
});

describe("a source", () => {
  test("that leaves an instance out of a study is asked for it alone", async () => {
    const source = memoryArchive(study(1), { sends: (files, { instance }) => (instance ? files : files.slice(1)) });
    expect((await copied(source)).outcomes).toMatchObject([{ status: "copied", sent: 3 }]);
  });

  test.each([
    ["never sends one", { sends: (files) => files.filter((file) => uidOf(file) !== "1.1.1.2") }, "Only 2 of the 3"],
    [
      "never sends one, and has no counts",
      { ...NO_COUNTS, sends: (files, { instance }) => (instance ? [] : files.slice(1)) },
      "Only 2 of the 3",
    ],
    ["counts too many", { count: (n) => n + 1 }, "Only 3 of the 4"],
    ["sends nothing", { sends: () => [] }, "sent nothing"],
    [
      "sends a damaged one",
      { sends: (files) => files.map((file, i) => (i ? file : file.subarray(0, -3))) },
      "1 instance failed",
    ],
    [
      "fails after all that it lists",
      { sends: (files) => [...files, new DicomError("OPERATION_FAILED", "1 more.")] },
      "1 more.",
    ],
    [
      "has two instances with one UID",
      { sends: (files) => [...files, study(1, { InstanceNumber: 9 })[0]] },
      "two different",
    ],
  ])("that %s fails the study", async (_, faults, words) => {
    const { statuses, reason } = await copied(memoryArchive(study(1), faults));
    expect([statuses, reason]).toEqual([["failed"], expect.stringContaining(words)]);
  });

  test("that counts too many passes unchecked, and one that repeats an instance passes", async () => {
    const counting = memoryArchive(study(1), { count: (n) => n + 1 });
    expect((await copied(counting, { check: false })).outcomes).toMatchObject([{ status: "copied", expected: 3 }]);
    const { statuses, destination } = await copied(memoryArchive(study(1), { sends: (files) => [...files, ...files] }));
    expect([statuses, destination.given.length]).toEqual([["copied"], 3]);
  });

  test("that neither counts nor lists is warned of", async () => {
    const before = (_, level) => level === "series" && Promise.reject(new DicomError("UNSUPPORTED", "No."));
    const source = memoryArchive(study(1), { ...NO_COUNTS, before });
    expect(await copied(source)).toMatchObject({ statuses: ["copied"], warnings: ["COUNT_NOT_CHECKED"] });
    expect((await copied(source, { dryRun: true })).warnings).toEqual(["COUNT_NOT_CHECKED"]);
  });

  test.each([
    ["study", study(2), "INSTANCES_DROPPED"],
    ["patient under the same UIDs", study(1, { PatientID: "OTHER" }), "MIXED_PATIENTS"],
  ])("that adds another %s has that left out", async (_, strangers, code) => {
    const source = memoryArchive(study(1), { sends: (files) => [...strangers, ...files] });
    const { destination, warnings, statuses } = await copied(source, { list: [{ AccessionNumber: "A1" }] });
    expect(destination.content.map((file) => parse(file).get("PatientID"))).toEqual(["P1", "P1", "P1"]);
    expect([statuses, warnings]).toEqual([["copied"], [code]]);
  });

  test("whose study has two patients fails a row, and is copied whole where everything is asked for", async () => {
    const source = await folderOf([...study(1).slice(0, 2), study(1, { PatientID: "Q" })[2]]);
    const { outcomes } = await copied(source, { list: [{ PatientID: "P1" }] });
    expect(outcomes).toMatchObject([
      { status: "failed", sent: 2, reason: expect.stringContaining("another PatientID") },
    ]);
    expect((await copied(source, { all: false })).outcomes).toMatchObject([{ status: "copied", sent: 3 }]);
  });

  test("with two different files for one UID fails on every run", async () => {
    const source = await folderOf([...study(1), study(1, { InstanceNumber: 9 })[0]]);
    const { statuses, destination } = await copied(source);
    expect([statuses, (await copied(source, {}, destination)).statuses]).toEqual([["failed"], ["failed"]]);
  });

  test("that drops each connection after one instance gets the study through", async () => {
    const sends = (files) => (files.length > 1 ? [files[0], lost()] : files);
    const { outcomes, warnings } = await copied(memoryArchive(study(1, {}, [30]), { sends }));
    expect([outcomes, warnings[0]]).toMatchObject([[{ status: "copied", sent: 30 }], "RETRYING"]);
  });

  test("that drops the connection at one instance loses no other", async () => {
    const sends = (files) => files.map((file) => (uidOf(file) === "1.1.1.1" ? lost() : file));
    const { outcomes } = await copied(memoryArchive([...study(1, {}, [30]), ...study(2)], { sends }));
    expect(outcomes).toMatchObject([{ status: "failed", sent: 29, expected: 30 }, { status: "copied" }]);
  });
});

describe("a destination", () => {
  test("that refuses an instance gets the others, and the failure is thrown at the end", async () => {
    const refuses = (uid) => (uid === "1.1.1.1" ? new DicomError("OPERATION_FAILED", "Not that.") : undefined);
    const destination = memoryArchive([], { refuses });
    const copying = copy(memoryArchive([...study(1), ...study(2)]), destination, { all: true });
    await expect(copying).rejects.toThrow("The copy is not whole. 1 instance failed. At the destination: Not that.");
    expect([destination.uids().length, destination.given.length]).toEqual([5, 6]);
  });

  test("that is out of resources for a moment is tried again", async () => {
    const errors = [Object.assign(new DicomError("OPERATION_FAILED", "Full."), { status: 0xa700 })];
    const destination = memoryArchive([], { refuses: () => errors.pop() });
    expect((await copied(memoryArchive(study(1)), {}, destination)).outcomes).toMatchObject([
      { status: "copied", sent: 3 },
    ]);
  });

  test("that loses an instance fails the study, and one that only cuts its list short does not", async () => {
    const losing = memoryArchive([], { refuses: (uid) => (uid === "1.1.1.2" ? "lose" : undefined) });
    expect((await copied(memoryArchive(study(1)), {}, losing)).reason).toContain("does not list them all");
    const limited = memoryArchive([], { ...NO_COUNTS, limits: { instance: 2 } });
    expect((await copied(memoryArchive(study(1)), {}, limited)).statuses).toEqual(["copied"]);
  });

  test("that lists nothing of what it took is warned of", async () => {
    const { warnings } = await copied(memoryArchive(study(1)), {}, memoryArchive([], { refuses: () => "lose" }));
    expect(warnings).toEqual(["COUNT_NOT_CHECKED"]);
  });

  test("that gives no outcomes fails the study", async () => {
    const destination = Object.assign(memoryArchive(), { store: async () => [] });
    expect((await copied(memoryArchive(study(1)), {}, destination)).reason).toContain("no outcome");
  });

  test("that is read-only is refused", async () => {
    await expect(copied(memoryArchive(study(1)), {}, await folderOf([]))).rejects.toThrow("read-only");
  });
});

describe.each([
  ["source", "find"],
  ["source", "retrieve"],
  ["destination", "find"],
  ["destination", "store"],
])("when the %s goes away at a call of %s", (side, call) => {
  function run(calls) {
    const files = Array.from({ length: 20 }, (_, n) => study(n + 1)).flat();
    const archives = { source: memoryArchive(files), destination: memoryArchive() };
    const fault = outage(call, calls);
    const count = { calls: 0 };
    archives[side].faults.before = (each) => [count.calls++, fault(each)];
    const list = Array.from({ length: 20 }, (_, n) => ({ AccessionNumber: `A${n + 1}` }));
    return copied(archives.source, { list, jobs: 2 }, archives.destination).then((all) => ({ ...all, ...count }));
  }

  test("the copy goes on once it is back", async () => {
    expect((await run(8)).result).toMatchObject({ sent: 60, outcomes: { copied: 20 } });
  });

  test("for good, every row fails without being tried", async () => {
    const { result, calls, outcomes } = await run(Infinity);
    expect(result.outcomes.failed).toBe(20);
    expect(outcomes.at(-1).reason).toBe(`At the ${side}: Nothing listens.`);
    expect(calls).toBeLessThan(25);
  });
});

test("an archive gets at most jobs calls at once, and fewer once it rejects some", async () => {
  const seen = { active: 0, most: 0 };
  const source = memoryArchive(Array.from({ length: 12 }, (_, n) => study(n + 1)).flat());
  let limit = Infinity;
  source.faults.before = async () => {
    if (seen.active >= limit) throw new DicomError("REJECTED", "Too many.");
    seen.most = Math.max(seen.most, ++seen.active);
    await new Promise((resolve) => setTimeout(resolve, 5));
    seen.active--;
  };
  await copied(source, { jobs: 3 });
  expect(seen.most).toBe(3);
  limit = 1;
  expect((await copied(source, { jobs: 8, retryDelay: 20 })).result.outcomes.copied).toBe(12);
});

test("the source is not called until it is allowed, and a signal ends the wait", async () => {
  const source = memoryArchive(study(1));
  const controller = new AbortController();
  const whenAllowed = () => new Promise<void>(() => controller.abort());
  await expect(copied(source, { whenAllowed, signal: controller.signal })).rejects.toMatchObject({ code: "ABORTED" });
  expect(source.searches).toEqual([]);
});

test("fetching stays only a little ahead of a slow destination", async () => {
  const source = memoryArchive(study(1, { PixelData: new Uint8Array(2 ** 21) }, [16]));
  const ahead = [];
  const destination = memoryArchive();
  destination.faults.before = async (call) => {
    await new Promise((resolve) => setTimeout(resolve, 10));
    if (call === "store") ahead.push(source.served.length - destination.given.length);
  };
  await copied(source, {}, destination);
  expect([ahead.length, Math.max(...ahead) <= 6]).toEqual([16, true]);
});

describe("a transform", () => {
  const second = (result) => (file) => (file.get("InstanceNumber") === 2 ? result(file) : file);

  test("holds an instance back with null", async () => {
    const { outcomes } = await copied(memoryArchive(study(1)), { transform: second(() => null) });
    expect(outcomes).toMatchObject([{ status: "held", sent: 2, held: 1, expected: 3 }]);
  });

  test.each([
    ["throws", () => Promise.reject(new Error("Oh.")), "transform failed: Oh."],
    ["gives nothing", () => undefined, "The result of transform"],
    ["gives another's UID", (file) => file.set("SOPInstanceUID", "1.1.1.1"), "UID of another instance"],
  ])("that %s fails that instance alone", async (_, result, words) => {
    const { outcomes } = await copied(memoryArchive(study(1)), { transform: second(result) });
    expect(outcomes).toMatchObject([{ status: "failed", sent: 2, reason: expect.stringContaining(words) }]);
  });

  test("is prepared for once for each study, and what that throws fails the study unfetched", async () => {
    const source = memoryArchive([...study(1), ...study(2)]);
    const prepared = [];
    function prepare({ patientID }) {
      prepared.push(patientID);
      if (patientID === "P1") throw new DicomError("UNLISTED_PATIENT", "Not listed.");
    }
    const { statuses } = await copied(source, { prepare });
    expect([statuses, prepared, source.served.length]).toEqual([["failed", "copied"], ["P1", "P2"], 3]);
  });
});

describe("an instance that is too large for memory", () => {
  const files = study(1, { PixelData: new Uint8Array(100_000).fill(7) }, [2]);
  const options = { maxInstanceBytes: 50_000, transform: renamed };
  const pixelsIn = ({ path }) => parse(readFileSync(join(path, "91.1/91.1.1/91.1.1.2.dcm"))).element("PixelData").bytes;

  test("fails without a spool", async () => {
    const { outcomes } = await copied(memoryArchive(files), options);
    expect(outcomes).toMatchObject([{ status: "failed", error: { code: "LIMIT_EXCEEDED", option: "spool" } }]);
  });

  test("passes through a spool, whose files are removed", async () => {
    const [folder, destination] = [scratch(), await folderOf([], true)];
    const removed = [];
    async function spool(chunks) {
      const path = join(folder, `${readdirSync(folder).length}`);
      await writeFile(path, chunks);
      return { path, remove: () => writeFileSync(path, String(removed.push(path))) };
    }
    await copied(memoryArchive(files), { ...options, spool, read: (path) => openFile(path) }, destination);
    expect([pixelsIn(destination), removed.length]).toEqual([new Uint8Array(100_000).fill(7), 2]);
  });

  test("is read where it lies in a folder", async () => {
    const destination = await folderOf([], true);
    await copied(await folderOf(files), options, destination);
    expect(pixelsIn(destination)).toEqual(new Uint8Array(100_000).fill(7));
  });
});

describe("a source", () => {
  test.each([
    [0, ["failed", "failed", "failed"], 1],
    [1, ["copied", "failed", "copied"], undefined],
  ])(
    "whose move number %i goes to another address is asked no more, unless one has arrived",
    async (lost, expected, most) => {
      const elsewhere = new DicomError("OPERATION_FAILED", "They did not arrive here.", { option: "receiveOn" });
      let moves = 0;
      const sends = (files, { study: uid }) => (++moves && uid === `1.${lost + 1}` ? [elsewhere] : files);
      const { statuses } = await copied(
        memoryArchive(
          [1, 2, 3].flatMap((n) => study(n)),
          { sends },
        ),
      );
      expect([statuses, most && moves]).toEqual([expected, most]);
    },
  );

  test.each([{}, { all: false, query: { StudyInstanceUID: "1.1" } }])(
    "that lists a study under two patients has it copied once (%#)",
    async (options) => {
      const source = memoryArchive([...study(1).slice(0, 2), study(1, { PatientID: "Q" })[2]], {
        count: () => undefined,
      });
      const { result, statuses, warnings } = await copied(source, options);
      expect([result.sent, result.studies, statuses, warnings]).toEqual([3, 1, ["copied"], ["MIXED_PATIENTS"]]);
    },
  );

  test("that sends an image without its pixels is warned of", async () => {
    const { statuses, warnings } = await copied(memoryArchive(study(1, { BitsAllocated: 16 })));
    expect([statuses, warnings]).toEqual([["copied"], ["PIXELS_MISSING"]]);
  });

  test("is not asked for a list of modalities, which many take for one value", async () => {
    const source = memoryArchive(["CT", "MR", "US"].flatMap((Modality, i) => study(i + 1, { Modality })));
    const { studies, warnings } = await copied(source, { all: false, query: { Modality: ["CT", "MR"] } });
    expect([studies, warnings, source.searches.filter(({ Modality }) => Modality)]).toEqual([["1.1", "1.2"], [], []]);
  });
});

test.each([
  [{ warning: "An attribute was changed." }, "STORED_WITH_WARNING"],
  [{ convertedTo: "1.2.840.10008.1.2" }, "CONVERTED"],
])("a destination that answers %o gives the warning %s", async (answer, code) => {
  const destination = memoryArchive();
  const { store } = destination;
  destination.store = async (inputs) => (await store(inputs)).map((outcome) => ({ ...outcome, ...answer }));
  const { statuses, warnings } = await copied(memoryArchive(study(1)), {}, destination);
  expect([statuses, [...new Set(warnings)]]).toEqual([["copied"], [code]]);
});

test("a study that comes only instance by instance is not whole if its list may be cut short", async () => {
  const sends = (files, target) => (target.instance ? files : [lost()]);
  const source = memoryArchive(study(1, {}, [4]), { ...NO_COUNTS, limits: { instance: 2 }, sends });
  const { statuses, reason, destination } = await copied(source);
  expect(destination.uids()).toEqual(["1.1.1.1", "1.1.1.2"]);
  expect(statuses).toEqual(["failed"]);
  // The doubt makes it ask for the whole study again, and that failure is the one that is told.
  expect(reason).toContain("The peer closed the connection");
});

test("an address in place of a connection is refused", async () => {
  await expect(copy("./in", memoryArchive(), { all: true })).rejects.toThrow(/The source .*a connection/);
  await expect(copy(memoryArchive(), "./out", { all: true })).rejects.toThrow(/The destination .*a connection/);
});
