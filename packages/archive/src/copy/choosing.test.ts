import { DicomError } from "@x/dicom-core";
import { describe, expect, test } from "vitest";
import { copied } from "../../../../tests/support/copying.ts";
import { memoryArchive, study } from "../../../../tests/support/memory-archive.ts";
import { copy } from "../index.ts";

const NO_COUNTS = { count: () => undefined };
const three = () => [1, 2, 3].flatMap((n) => study(n, { StudyDate: `2020010${n}` }));
const ofOnePatient = (length, attributes = (n) => ({ StudyDate: `202001${10 + n}` })) =>
  Array.from({ length }, (_, n) => study(n + 1, { PatientID: "P", ...attributes(n) }, [1])).flat();

describe("a query", () => {
  test.each([undefined, {}, { PatientID: "*" }, { StudyDate: "-" }])("of %j needs all", async (query) => {
    await expect(copy(memoryArchive(three()), memoryArchive(), { query })).rejects.toMatchObject({ option: "all" });
  });

  test.each([
    [{ PatientID: undefined, StudyDate: "20200101" }, "PatientID has no value"],
    [{ AccessionNumber: " " }, "AccessionNumber has no value"],
    [{ SOPClassUID: "1.2" }, "SOPClassUID cannot choose"],
  ])("of %j is refused", async (query, words) => {
    await expect(copied(memoryArchive(three()), { query })).rejects.toThrow(words);
  });

  test("that matches nothing is thrown for", async () => {
    const query = { AccessionNumber: "none" };
    await expect(copy(memoryArchive(three()), memoryArchive(), { query })).rejects.toMatchObject({ code: "NOT_FOUND" });
  });

  test("is applied to the matches of a source that ignores its key", async () => {
    const source = memoryArchive(three(), { ignores: ["StudyDate"] });
    expect(await copied(source, { query: { StudyDate: "20200102-" } })).toMatchObject({
      studies: ["1.2", "1.3"],
      statuses: ["copied", "copied"],
      warnings: ["MATCHES_DROPPED"],
    });
  });

  test.each([{ StudyDescription: "HEAD" }, { BodyPartExamined: "HEAD" }])(
    "copies nothing by %j if the source lacks that key, unless it is taken at its word",
    async (query) => {
      const source = memoryArchive(study(1), { lacks: Object.keys(query) });
      const reason = expect.stringContaining(`without ${Object.keys(query)}`);
      expect(await copied(source, { query })).toMatchObject({ studies: [], statuses: ["failed"], reason });
      expect(await copied(source, { query, check: false })).toMatchObject({ studies: ["1.1"] });
    },
  );

  test("goes by the series where the source has no ModalitiesInStudy", async () => {
    const files = [...study(1), ...study(2, { Modality: "MR" }), ...study(3, { Modality: "US" })];
    const source = memoryArchive(files, { lacks: ["ModalitiesInStudy"] });
    expect((await copied(source, { query: { ModalitiesInStudy: ["MR", "US"] } })).studies).toEqual(["1.2", "1.3"]);
  });

  test("of the series level copies those series alone, even from a source that sends whole studies", async () => {
    const files = [...study(1, {}, [2, 1]), ...study(2, {}, [2])];
    const source = memoryArchive(files, { ignores: ["SeriesNumber"], sends: () => files.slice(0, 3) });
    const { destination, statuses, warnings } = await copied(source, { query: { SeriesNumber: 2 } });
    expect([destination.uids(), statuses]).toEqual([["1.1.2.1"], ["copied"]]);
    expect(warnings).toContain("INSTANCES_DROPPED");
  });

  test("fails where the list of series is cut short", async () => {
    const source = memoryArchive(study(1, {}, [1, 1, 1]), { limits: { series: 2 } });
    expect((await copied(source, { query: { Modality: "CT" } })).reason).toContain("only 2 of a study's 3 series");
  });

  test("fails for a study without a usable UID, and copies the rest", async () => {
    const source = memoryArchive([...study(1, { StudyInstanceUID: "../1" }), ...study(2)]);
    expect(await copied(source)).toMatchObject({ statuses: ["failed", "copied"], studies: ["1.2"] });
  });
});

describe("a source that limits its answers", () => {
  test.each([
    ["on several days", (n) => ({ StudyDate: `202001${10 + n}` })],
    ["of which the first are on one day", (n) => ({ StudyDate: n < 4 ? "20200101" : "20200102" })],
    ["that differ only in their numbers", () => ({})],
    ["on one day", (n) => ({ StudyTime: `10000${n}` })],
  ])("is found out with studies %s", async (_, attributes) => {
    const source = memoryArchive(ofOnePatient(5, attributes), { ...NO_COUNTS, limits: { study: 4 } });
    const reason = expect.stringContaining("cuts its answers short");
    expect(await copied(source)).toMatchObject({ reason });
    expect(await copied(source, { list: [{ PatientID: "P" }] })).toMatchObject({ statuses: ["failed"], reason });
    source.faults.limits.study = 5;
    expect((await copied(source)).statuses).toEqual(Array(5).fill("copied"));
  });

  const alike = () => ofOnePatient(3, () => ({ AccessionNumber: "" }));

  test("is found out by the patient's count of studies", async () => {
    const source = memoryArchive(alike(), { limits: { study: 2 } });
    expect((await copied(source, { list: [{ PatientID: "P" }] })).reason).toContain("only 2 of the patient's 3");
  });

  test("is suspected where the studies are all alike, or narrower searches are refused", async () => {
    expect((await copied(memoryArchive(alike(), { limits: { study: 2 } }))).warnings).toEqual(["COUNT_NOT_CHECKED"]);
    const source = memoryArchive(three());
    source.faults.before = (call) =>
      call === "find" && source.searches.length > 1 && Promise.reject(new DicomError("OPERATION_FAILED", "No ranges."));
    expect(await copied(source)).toMatchObject({ result: { sent: 9 }, warnings: ["COUNT_NOT_CHECKED"] });
  });

  test("and says so has what it gave copied, and the search fails", async () => {
    const source = memoryArchive(three());
    const { find } = source;
    source.find = async function* (level, query, options) {
      yield* find(level, query, options);
      if (level === "study") throw new DicomError("OPERATION_FAILED", "Too many.");
    };
    expect(await copied(source)).toMatchObject({
      statuses: ["failed", "copied", "copied", "copied"],
      reason: expect.stringContaining("ended a search after 3 matches"),
    });
  });
});

describe("a row of a list", () => {
  test.each([
    [{}, "no study UID"],
    [{ AccessionNumber: " " }, "is empty"],
    [{ PatientID: "P1", StudyDate: "" }, "is empty"],
    [{ StudyDate: "20200101" }, "no study UID"],
    [{ AccessionNumber: "A*" }, "wildcard"],
    [{ PatientID: "P?" }, "wildcard"],
    [{ PatientID: "P1\\P2" }, "backslash"],
    [{ PatientID: 1 }, "must be text"],
    [{ StudyInstanceUID: "1.1/.." }, "no UID"],
    [{ PatientID: "P1", StudyDate: "2020" }, "whole date"],
    [{ PatientID: "P1", problem: "Unreadable." }, "Unreadable."],
  ])("%j fails without a search", async (row, words) => {
    const source = memoryArchive(three());
    const { statuses, reason } = await copied(source, { list: [row] });
    expect([statuses, reason, source.searches]).toEqual([["failed"], expect.stringContaining(words), []]);
  });

  test("with a misspelled key is refused", async () => {
    await expect(copied(memoryArchive(), { list: [{ PatientID: "P1", StudyData: "1" }] })).rejects.toThrow("StudyData");
  });

  test("is copied once, however often and by whatever key it is named", async () => {
    const source = memoryArchive(three());
    const list = [
      { AccessionNumber: "A1" },
      { AccessionNumber: "A1 " },
      { PatientID: "P1" },
      { StudyInstanceUID: "1.1" },
    ];
    const { statuses, outcomes, result } = await copied(source, { list });
    expect(statuses).toEqual(["copied", "repeated", "copied", "copied"]);
    expect(outcomes[1].reason).toBe("It repeats row 1.");
    expect([source.served.length, result.sent, result.studies]).toEqual([3, 3, 1]);
  });

  test.each([{ ignores: ["AccessionNumber"] }, {}])(
    "takes only exact matches from a source with %j",
    async (faults) => {
      const list = [{ AccessionNumber: "A2" }, { AccessionNumber: "a3" }];
      const { studies, statuses, outcomes } = await copied(memoryArchive(three(), faults), { list });
      expect([studies, statuses]).toEqual([["1.2"], ["copied", "not found"]]);
      expect(outcomes[1].reason).toContain("not exactly that");
    },
  );

  test("fails if the source does not return its key", async () => {
    const source = memoryArchive(three(), { lacks: ["AccessionNumber"] });
    expect(await copied(source, { list: [{ AccessionNumber: "A2" }] })).toMatchObject({
      statuses: ["failed"],
      studies: [],
    });
  });

  test("by patient takes the studies of its dates, and the query narrows them", async () => {
    const source = memoryArchive(ofOnePatient(4), { ignores: ["StudyDate"] });
    const list = [{ PatientID: "P", StudyDate: "20200111-20200112" }];
    expect((await copied(source, { list })).studies).toEqual(["1.2", "1.3"]);
    expect((await copied(source, { list, query: { StudyDate: "20200112-" } })).studies).toEqual(["1.3"]);
    expect((await copied(source, { list, query: { StudyDate: "20200113" } })).reason).toContain("None of its studies");
    expect((await copied(source, { list, query: { Modality: "MR" } })).reason).toContain("None of its series");
  });

  test("is ambiguous if its accession number is two patients', whatever the query, unless it names one", async () => {
    const source = memoryArchive([...study(1), ...study(2, { AccessionNumber: "A1", Modality: "MR" })]);
    const ambiguous = await copied(source, { list: [{ AccessionNumber: "A1" }], query: { ModalitiesInStudy: "CT" } });
    expect(ambiguous).toMatchObject({ statuses: ["ambiguous"], studies: [] });
    const byQuery = await copied(source, { query: { AccessionNumber: "A1" } });
    expect(byQuery).toMatchObject({ statuses: ["ambiguous"], studies: [] });
    expect((await copied(source, { list: [{ AccessionNumber: "A1", PatientID: "P2" }] })).studies).toEqual(["1.2"]);
    const wrong = await copied(source, { list: [{ AccessionNumber: "A1", PatientID: "P3" }] });
    expect(wrong.reason).toBe("The source has this accession number only with another patient ID.");
  });

  test.each([
    [{ PatientName: "Roe^Jane" }, "copied"],
    [{ PatientName: "Roe^Richard", PatientBirthDate: "19500101" }, "ambiguous"],
  ])("whose patient ID also has %j is %s", async (other, status) => {
    const files = [...study(1, { PatientBirthDate: "19700101" }), ...study(2, { PatientID: "P1", ...other })];
    expect((await copied(memoryArchive(files), { list: [{ PatientID: "P1" }] })).statuses).toEqual([status]);
  });

  test("that has lost its zeros is not copied, and that is said", async () => {
    const source = memoryArchive(study(1, { AccessionNumber: "0004711", PatientID: "007" }));
    const list = [{ AccessionNumber: "4711" }, { AccessionNumber: "0004711", PatientID: "7" }, { PatientID: "8" }];
    const { outcomes, statuses, studies } = await copied(source, { list });
    expect([statuses, studies]).toEqual([Array(3).fill("not found"), []]);
    expect(outcomes.map(({ reason }) => reason.includes("leading zeros"))).toEqual([true, true, false]);
  });
});

test("a dry run counts, and fetches nothing", async () => {
  const source = memoryArchive(three());
  const { result, statuses, destination } = await copied(source, { dryRun: true }, memoryArchive(study(1).slice(1)));
  expect([statuses, source.served, destination.given]).toEqual([Array(3).fill("planned"), [], []]);
  expect(result).toMatchObject({ expected: 9, present: 2, sent: 0, studies: 3 });
  expect(await copy(source, undefined, { all: true, dryRun: true })).toMatchObject({ expected: 9, present: 0 });
});

test.each([
  [{ jobs: 0 }, "jobs"],
  [{ retries: -1 }, "retries"],
  [{ uidFor: String }, "needs a transform"],
  [{ spool: () => {} }, "needs read"],
  [{ transfrom: String }, "transfrom"],
])("the options %o are refused", async (options, words) => {
  await expect(copied(memoryArchive(), options)).rejects.toThrow(words);
});
