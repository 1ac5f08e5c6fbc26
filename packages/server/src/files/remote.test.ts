// A handler in front of a remote archive, which is a store here, with only what every connection has.
import { readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Dataset, DicomError } from "@x/dicom-core";
import { temporaryPath } from "@x/dicom-io/node";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { sample } from "../../../../tests/support/cli.ts";
import { AS_STORED, eventually, handling, handlingFiles, partsOf, valuesIn } from "../../../../tests/support/serve.ts";
import { scratch } from "../../../../tests/support/tools.ts";
import { createDiskCache } from "../node/index.ts";

const SERIES = "studies/1.2.3/series/1.2.3.4";
const slice = (n, attributes = {}) =>
  sample({
    SOPInstanceUID: `1.2.3.4.${n}`,
    InstanceNumber: n,
    Rows: 100,
    Columns: 100,
    PixelData: new Uint16Array(10_000).fill(n),
    ...attributes,
  });
const FILES = [1, 2, 3, 4, 5, 6].map((n) => slice(n));
const OTHER_SERIES = slice(7, { SeriesInstanceUID: "1.2.3.5", Modality: "PT" });

/** `changes` may replace what the archive finds (`matches`) and sends (`streams`). */
async function gateway(
  files = FILES,
  { matches = (all, _level) => all, streams = (all, _options) => all, ...options } = {},
) {
  const { store } = await handlingFiles(files, {}, { writable: true, sync: false });
  const [fetched, searches] = [[], []];
  const archive = {
    find(level, query, given) {
      searches.push([level, query]);
      return matches(store.find(level, query, given), level);
    },
    retrieveStreams(target, given) {
      fetched.push(target.instance ?? target.series);
      return streams(store.retrieveStreams(target, given), given);
    },
  };
  return { store, fetched, searches, ...handling(archive, options) };
}

const frameOf = async (get, n) => (await partsOf(await get(`${SERIES}/instances/1.2.3.4.${n}/frames/1`)))[0].bytes[0];
const changing = (change) =>
  async function* (all, level) {
    for await (const match of all) yield* change(match, level);
  };
const without = (...keywords) => changing((match) => [match.retain(({ keyword }) => !keywords.includes(keyword))]);

describe("fetching", () => {
  test("gets a series once, however many requests want it and in whatever form", async () => {
    const { get, fetched } = await gateway();
    const everything = () =>
      Promise.all([
        ...[6, 2, 4].map((n) => frameOf(get, n)),
        valuesIn(get(`${SERIES}/metadata`), "00200013"),
        get("studies/1.2.3", AS_STORED)
          .then(partsOf)
          .then((parts) => parts.map(({ bytes }) => bytes)),
      ]);
    const expected = [6, 2, 4, [1, 2, 3, 4, 5, 6], FILES.map((file) => Buffer.from(file))];
    expect([await everything(), await everything(), fetched]).toEqual([expected, expected, ["1.2.3.4"]]);
  });

  test("answers for an instance as soon as it is there, and goes on with the series", async () => {
    let mayGoOn = false;
    async function* streams(all) {
      for await (const stream of all) {
        yield stream;
        await eventually(() => mayGoOn);
      }
    }
    const { get, fetched } = await gateway(FILES, { streams });
    expect(await frameOf(get, 1)).toBe(1);
    await sleep(1200);
    mayGoOn = true;
    expect([await frameOf(get, 6), fetched]).toEqual([6, ["1.2.3.4"]]);
  });

  test("stops once every client that wanted the series has left, and not before", async () => {
    let signal: AbortSignal;
    async function* streams(_all, options) {
      signal = options.signal;
      await eventually(() => signal.aborted);
    }
    const { call, errors } = await gateway(FILES, { streams });
    const clients = [new AbortController(), new AbortController()];
    const replies = clients.map((client) => call(`${SERIES}/metadata`, { signal: client.signal }));
    await eventually(() => signal);
    clients[0].abort();
    await sleep(1200);
    expect(signal.aborted).toBe(false);
    clients[1].abort();
    await Promise.all([...replies, eventually(() => signal.aborted)]);
    expect(errors).toEqual([]);
  });

  test.each([
    ["counts", (all) => all],
    ["only lists", without("NumberOfSeriesRelatedInstances", "NumberOfStudyRelatedInstances")],
  ])("notices that a series has grown, in an archive that %s", async (_, matches) => {
    const { get, store } = await gateway(FILES, { matches });
    for (const path of [SERIES, "studies/1.2.3"]) {
      const known = { "if-none-match": (await get(`${path}/metadata`)).headers.get("etag") };
      expect((await get(`${path}/metadata`, undefined, known)).status).toBe(304);
      await store.store(slice(path.length));
      expect(await valuesIn(get(`${path}/metadata`, undefined, known), "00200013")).toContain(path.length);
    }
  });

  test("asks for an instance that came to the archive later, and for one that it lacks", async () => {
    const { get, store, fetched } = await gateway();
    await (await get(`${SERIES}/metadata`)).text();
    await store.store(slice(9));
    expect([await frameOf(get, 9), await frameOf(get, 9)]).toEqual([9, 9]);
    expect((await get(`${SERIES}/instances/1.9/frames/1`)).status).toBe(404);
    expect(fetched).toEqual(["1.2.3.4", "1.2.3.4.9", "1.9"]);
  });

  test("uses no copy for over an hour", async () => {
    const { get, fetched } = await gateway();
    await (await get(`${SERIES}/metadata`)).text();
    const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 3_600_001);
    onTestFinished(() => clock.mockRestore());
    expect([await frameOf(get, 1), fetched]).toEqual([1, ["1.2.3.4", "1.2.3.4"]]);
  });

  test("that fails is never passed off as the whole series, and is tried anew", async () => {
    let isFirst = true;
    async function* streams(all) {
      let count = 0;
      for await (const stream of all) {
        if (isFirst && ++count === 3) throw new DicomError("CONNECTION_LOST", "Gone.");
        yield stream;
      }
    }
    const { get } = await gateway(FILES, { streams });
    expect((await get(`${SERIES}/metadata`)).status).toBe(502);
    isFirst = false;
    expect(await valuesIn(get(`${SERIES}/metadata`), "00200013")).toHaveLength(6);
  });

  test.each([
    ["of another study", slice(8, { StudyInstanceUID: "1.9" })],
    ["without its UIDs", slice(8, { StudyInstanceUID: "" })],
    ["cut short", slice(8).subarray(0, 5000)],
  ])("never serves an instance that is %s, and still serves the others", async (_, bad) => {
    const refusals = [];
    async function* streams(all) {
      yield Object.assign([bad], { refuse: () => refusals.push(bad) });
      yield* all;
    }
    const { get } = await gateway(FILES, { streams });
    expect((await get(`${SERIES}/metadata`)).ok).toBe(false);
    expect([await frameOf(get, 6), refusals.length]).toEqual([6, 1]);
    expect((await get(`${SERIES}/instances/1.2.3.4.8`)).ok).toBe(false);
  });

  test("gives an instance once that is sent twice, and passes on the archive's warnings", async () => {
    async function* streams(all, { onWarning }) {
      onWarning({ code: "COUNT_NOT_CHECKED", message: "No count." });
      yield [FILES[0]];
      yield* all;
    }
    const response = await (await gateway(FILES, { streams })).get(`${SERIES}/metadata`);
    expect([response.headers.get("warning"), await valuesIn(response, "00200013")]).toEqual([
      '299 server.test "No count."',
      [1, 2, 3, 4, 5, 6],
    ]);
  });

  test.each([
    ["series", "NumberOfStudyRelatedInstances"],
    ["instances", "NumberOfStudyRelatedSeries"],
  ])("fails for a study whose list of series is shorter than its count of %s", async (_, dropped) => {
    const matches = changing((match, level) =>
      level === "series" && match.get("Modality") === "PT" ? [] : [match.retain(({ keyword }) => keyword !== dropped)],
    );
    expect((await (await gateway([...FILES, OTHER_SERIES], { matches })).get("studies/1.2.3/metadata")).status).toBe(
      502,
    );
  });

  test("does not go by the counts if check is false", async () => {
    const matches = changing((match) => [match.set("NumberOfStudyRelatedInstances", 99)]);
    const streams = (all, { check }) => (check ? expect.unreachable() : all);
    const { get } = await gateway(FILES, { matches, streams, check: false });
    expect(await valuesIn(get("studies/1.2.3/metadata"), "00200013")).toHaveLength(6);
  });

  test("fails for a study that lists a series which cannot be asked for", async () => {
    const matches = changing((match, level) =>
      level === "series" ? [match, match.clone().set("SeriesInstanceUID", null)] : [match],
    );
    expect((await (await gateway(FILES, { matches })).get("studies/1.2.3/metadata")).status).toBe(502);
  });

  test("refuses a study with series beyond all reason", async () => {
    const matches = changing((match, level) => Array(level === "series" ? 10_001 : 1).fill(match));
    expect((await (await gateway(FILES, { matches })).get("studies/1.2.3/metadata")).status).toBe(502);
  });

  test.each([`${SERIES}/instances/1.9`, "studies/1.9", "studies/1.2.3/series/1.9/metadata"])(
    "finds no %s",
    async (path) => {
      expect((await (await gateway()).get(path)).status).toBe(404);
    },
  );

  test.each([
    ["TIMEOUT", 504],
    ["REJECTED", 502],
  ])("tells %s as %i", async (code, status) => {
    const matches = () => {
      throw new DicomError(code, "At pacs.internal.");
    };
    const response = await (await gateway(FILES, { matches })).get("studies");
    expect([response.status, await response.text()]).toEqual([status, expect.not.stringContaining("internal")]);
  });
});

describe("a cache on the disk", () => {
  const bytesIn = (folder) => readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

  test("keeps to its size, serves a series that is larger, and is empty once closed", async () => {
    const folder = scratch();
    const cache = createDiskCache({ folder, maxBytes: 50_000 });
    const { get } = await gateway(FILES, { cache });
    expect(await partsOf(await get(SERIES))).toHaveLength(6);
    for (const n of [1, 6, 2, 1]) expect(await frameOf(get, n)).toBe(n);
    await eventually(() => bytesIn(folder) === 2 * FILES[0].length);
    expect(cache.bytes).toBe(2 * FILES[0].length);
    expect(statSync(join(folder, readdirSync(folder)[0])).mode & 0o777).toBe(0o600);
    await cache.close();
    expect((await get(`${SERIES}/metadata`)).status).toBe(503);
    expect(readdirSync(folder)).toEqual([]);
  });

  test("refuses an instance that is larger than it, and keeps no part of it", async () => {
    const folder = scratch();
    const cache = createDiskCache({ folder, maxBytes: 10_000 });
    expect([(await (await gateway(FILES, { cache })).get(SERIES)).status, readdirSync(folder), cache.bytes]).toEqual([
      507,
      [],
      0,
    ]);
  });

  test("says that it cannot write", async () => {
    const folder = join(scratch(), "cache");
    const { get, errors } = await gateway(FILES, { cache: createDiskCache({ folder }) });
    rmSync(folder, { recursive: true });
    expect([(await get(SERIES)).status, errors[0].message]).toEqual([500, expect.stringMatching(/^Cannot write in/)]);
  });

  test("removes what a killed process left", () => {
    const folder = scratch();
    writeFileSync(temporaryPath(folder).replace(`-${process.pid}-`, "-4194303-"), "x");
    writeFileSync(join(folder, "notes.txt"), "x");
    createDiskCache({ folder });
    expect(readdirSync(folder)).toEqual(["notes.txt"]);
    expect(() => createDiskCache({ folder: join(folder, "notes.txt/x") })).toThrow(/Cannot make the folder/);
  });
});

describe("searching", () => {
  const files = [slice(1), OTHER_SERIES, slice(8, { StudyInstanceUID: "1.9", PatientID: "B", Modality: "MR" })];

  test("goes one level at a time, and gives the attributes of the levels above", async () => {
    const { get, searches } = await gateway(files);
    const [match, ...others] = await (await get("instances?PatientID=ID-4711&Modality=PT")).json();
    expect([others, match["00100010"].Value, match["00081190"].Value[0]]).toEqual([
      [],
      [{ Alphabetic: "Doe^Jane" }],
      expect.stringMatching(/1.2.3.5\/instances\/1.2.3.4.7$/),
    ]);
    const valued = (query) => [...query].filter(({ length }) => length > 0).map(({ keyword }) => keyword);
    expect(searches.map(([level, query]) => [level, valued(query)])).toEqual([
      ["study", ["PatientID"]],
      ["series", ["Modality", "StudyInstanceUID"]],
      ["instance", ["StudyInstanceUID", "SeriesInstanceUID"]],
    ]);
  });

  test("works out modalities and counts that the archive lacks, and matches by them", async () => {
    const lacking = ["ModalitiesInStudy", "NumberOfStudyRelatedSeries", "NumberOfStudyRelatedInstances"];
    const { store } = await handlingFiles(files);
    const find = (level, query) =>
      store.find(
        level,
        query instanceof Dataset ? query.clone().retain(({ keyword }) => keyword !== lacking[0]) : query,
      );
    const { get } = handling({ find: (...args) => without(...lacking)(find(...args)) });
    expect(await (await get("studies?limit=1")).json()).toMatchObject([
      { "00080061": { Value: ["CT", "PT"] }, "00201206": { Value: [2] }, "00201208": { Value: [2] } },
    ]);
    expect(await valuesIn(get("studies?ModalitiesInStudy=MR"), "0020000D")).toEqual(["1.9"]);
    expect(await valuesIn(get("studies?ModalitiesInStudy=PT,US"), "0020000D")).toEqual(["1.2.3"]);
  });

  test.each([
    ["studies/1.2.3/series", "series", /counts 2 in a study and listed 1/],
    [`${SERIES}/instances`, "instance", /counts 6 in a series and listed 1/],
  ])("warns if %s is shorter than the archive's count", async (path, capped, words) => {
    async function* matches(all, level) {
      for await (const match of all) {
        yield match;
        if (level === capped) return;
      }
    }
    const warningFrom = async (changes, query = "") =>
      (await (await gateway([...FILES, OTHER_SERIES], changes)).get(path + query)).headers.get("warning");
    expect(await warningFrom({ matches })).toMatch(words);
    expect([
      await warningFrom({}),
      await warningFrom({}, capped === "series" ? "?Modality=PT" : "?InstanceNumber=2"),
    ]).toEqual([null, null]);
  });

  test("leaves out what an archive gives that ignores a key, unless names are to be matched loosely", async () => {
    const { store } = await handlingFiles(files);
    const { get } = handling({
      find: (level, query) => store.find(level, { StudyInstanceUID: query.element?.("StudyInstanceUID")?.text }),
    });
    const response = await get("studies?PatientName=Nobody");
    expect([response.status, response.headers.get("warning")]).toEqual([204, expect.stringMatching(/not asked for/)]);
    expect(await valuesIn(get("studies/1.2.3/series?Modality=PT"), "00080060")).toEqual(["PT"]);
    expect(await valuesIn(get("studies?PatientName=Dough&fuzzymatching=true"), "0020000D")).toHaveLength(2);
  });

  test("matches a list of modalities itself, which a PACS need not take", async () => {
    const { get, searches } = await gateway(files);
    const response = await get("studies/1.2.3/series?Modality=PT,US");
    expect([response.headers.get("warning"), await valuesIn(response, "00080060")]).toEqual([null, ["PT"]]);
    expect(searches.at(-1)[1].element("Modality").text).toBe("");
  });

  test("doubts that nothing matches a name beyond ASCII", async () => {
    const { get } = await gateway(files);
    const warningFor = async (name) => (await get(`studies?PatientName=${name}`)).headers.get("warning");
    expect([await warningFor("Müller"), await warningFor("Miller")]).toEqual([
      expect.stringMatching(/may not understand/),
      null,
    ]);
  });

  test("warns of a key that the archive does not have", async () => {
    const response = await (await gateway(files, { matches: without("StudyDate") })).get("studies?StudyDate=20200115");
    expect(response.headers.get("warning")).toMatch(/does not match by StudyDate/);
  });

  test("fails if a study has no UID to look into it by, or there are too many to look into", async () => {
    expect((await (await gateway(files, { matches: without("StudyInstanceUID") })).get("series")).status).toBe(502);
    expect(
      (await (await gateway(files, { matches: changing((match) => Array(50_001).fill(match)) })).get("series")).status,
    ).toBe(413);
  });
});
