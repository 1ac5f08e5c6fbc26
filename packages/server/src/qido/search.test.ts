import { describe, expect, test } from "vitest";
import { instance } from "../../../../tests/support/dimse.ts";
import { handlingFiles, partsOf, ROOT, valuesIn } from "../../../../tests/support/serve.ts";

const [STUDY, SERIES, INSTANCE] = ["0020000D", "0020000E", "00080018"];
const study = (n, attributes = {}) =>
  instance(n, { StudyInstanceUID: `1.${n}`, SeriesInstanceUID: `1.${n}.1`, ...attributes });
const FILES = [
  study(1, { StudyTime: "0900", PatientAge: "040Y", ProcedureCodeSequence: [{ CodeValue: "HEAD" }] }),
  study(2, {
    SpecificCharacterSet: "ISO_IR 100",
    PatientName: "Müller^Jo, Jr",
    PatientID: "B 2",
    Modality: "MR",
    StudyTime: "2300",
  }),
  study(3, { StudyDate: "20200116", StudyTime: "0100", Modality: "US", BodyPartExamined: "KNEE" }),
  instance(4, { StudyInstanceUID: "1.3", SeriesInstanceUID: "1.3.2", StudyDate: "20200116", StudyTime: "0100" }),
];

describe("matching", () => {
  test.each([
    ["studies", STUDY, ["1.1", "1.2", "1.3"]],
    ["studies/", STUDY, ["1.1", "1.2", "1.3"]],
    ["studies?PatientID=B%202", STUDY, ["1.2"]],
    ["studies?00100020=B+2", STUDY, ["1.2"]],
    ["studies?PatientName=m%C3%BCller%5EJo,%20Jr", STUDY, ["1.2"]],
    ["studies?PatientName=*doe*&_=1&fuzzymatching=false", STUDY, ["1.1", "1.3"]],
    ["studies?ModalitiesInStudy=MR,US", STUDY, ["1.2", "1.3"]],
    ["studies?StudyInstanceUID=1.1%2C1.3", STUDY, ["1.1", "1.3"]],
    ["studies?StudyInstanceUID=1.1&StudyInstanceUID=1.2", STUDY, ["1.1", "1.2"]],
    ["studies?ProcedureCodeSequence.CodeValue=HEAD", STUDY, ["1.1"]],
    ["studies?00081032.00080100=HEAD", STUDY, ["1.1"]],
    ["studies?StudyDate=20200116-", STUDY, ["1.3"]],
    ["studies?StudyDate=20200115-20200116&StudyTime=1000-0200", STUDY, ["1.2", "1.3"]],
    ["studies?StudyDate=20200115-&StudyTime=1000-", STUDY, ["1.2", "1.3"]],
    ["studies?StudyDate=20200115-20200116&StudyTime=0800-0030", STUDY, ["1.1", "1.2"]],
    ["studies?StudyDate=20200115&StudyTime=0800-1000", STUDY, ["1.1"]],
    ["studies?PatientID=nobody", STUDY, []],
    ["series?Modality=CT&PatientID=A1", SERIES, ["1.1.1", "1.3.2"]],
    ["studies/1.3/series", SERIES, ["1.3.1", "1.3.2"]],
    ["studies/1.9/series", SERIES, []],
    ["instances?BodyPartExamined=KNEE", INSTANCE, ["1.2.3.4.3"]],
    ["studies/1.3/instances", INSTANCE, ["1.2.3.4.3", "1.2.3.4.4"]],
    ["studies/1.3/series/1.3.2/instances", INSTANCE, ["1.2.3.4.4"]],
    ["studies/1.1/series/1.3.2/instances", INSTANCE, []],
  ])("%s", async (path, tag, expected) => {
    const { get } = await handlingFiles(FILES);
    expect(await valuesIn(get(path), tag)).toEqual(expected);
  });

  test.each([
    ["studies?PatientNmae=x", /PatientName/],
    ["studies?includefield=Nonsense", /Nonsense/],
    ["studies?StudyDate=2020-01-15", /whole date/],
    ["studies?StudyInstanceUID=1.*", /StudyInstanceUID/],
    ["studies?PatientID=A1&PatientID=B", /twice/],
    ["studies?limit=-1", /whole number/],
    ["studies?offset=x", /whole number/],
    ["studies/1.1/series?StudyInstanceUID=1.2", /contradicts/],
    ["studies/1.1,1.2/series", /not a UID/],
    [`studies?includefield=${"PatientID,".repeat(501)}`, /500 attributes/],
  ])("%s is a bad request, and does not list everything", async (path, words) => {
    const { get, errors } = await handlingFiles(FILES);
    const response = await get(path);
    expect([response.status, await response.text(), errors]).toEqual([400, expect.stringMatching(words), []]);
  });

  test.each([
    "studies//series",
    "studies/1.1/studies",
    "studies/1.1/series/1.1.1/series",
    "patients",
    "studies/1.1/frames/1",
  ])("%s is no resource", async (path) => {
    expect((await (await handlingFiles(FILES)).get(path)).status).toBe(404);
  });
});

describe("results", () => {
  test("have the standard's attributes, in order, with a URL to retrieve them", async () => {
    const response = await (await handlingFiles(FILES)).get("studies?StudyInstanceUID=1.3");
    expect(response.headers.get("content-type")).toBe("application/dicom+json");
    const text = await response.text();
    const tags = [...text.matchAll(/"(\w{8})":/g)].map(([, tag]) => tag);
    expect(tags).toEqual([...tags].sort());
    expect(JSON.parse(text)).toMatchObject([
      {
        "00080005": { Value: ["ISO_IR 192"] },
        "00080050": { vr: "SH" },
        "00080061": { Value: ["CT", "US"] },
        "00081190": { vr: "UR", Value: [`${ROOT}/studies/1.3`] },
        "00100010": { Value: [{ Alphabetic: "Doe^Jane" }] },
        "00201206": { Value: [2] },
        "00201208": { Value: [2] },
      },
    ]);
  });

  test("have the levels above that the path does not name", async () => {
    const { get } = await handlingFiles(FILES);
    expect(await valuesIn(get("instances?SOPInstanceUID=1.2.3.4.2"), "00100020")).toEqual(["B 2"]);
    expect(await valuesIn(get("studies/1.2/instances"), "00080060")).toEqual(["MR"]);
    expect(await valuesIn(get("studies/1.2/instances"), "00081190")).toEqual([
      `${ROOT}/studies/1.2/series/1.2.1/instances/1.2.3.4.2`,
    ]);
  });

  test.each(["PatientAge", "00101010", "00081030%2C00101010", "StudyID&includefield=PatientAge", "all"])(
    "includefield=%s adds an attribute",
    async (field) => {
      const { get } = await handlingFiles(FILES);
      expect(await valuesIn(get("studies?limit=1"), "00101010")).toEqual([undefined]);
      expect(await valuesIn(get(`studies?limit=1&includefield=${field}`), "00101010")).toEqual(["040Y"]);
    },
  );

  test("never have a lower level's attribute, which would be only one series' value", async () => {
    const { get } = await handlingFiles(FILES);
    expect(await valuesIn(get("studies?StudyInstanceUID=1.3&includefield=00080060"), "00080060")).toEqual([undefined]);
  });

  test.each([
    ["instances?includefield=PixelData", /no binary values/],
    ["studies?fuzzymatching=true", /no fuzzy matching/],
  ])("%s has a warning", async (path, words) => {
    expect((await (await handlingFiles(FILES)).get(path)).headers.get("warning")).toMatch(words);
  });

  test("come as XML when that is asked for, with text escaped", async () => {
    const { get } = await handlingFiles([
      study(1, { StudyDescription: "<b>&\u0001", PatientName: "Doe^Jane=山^花", SpecificCharacterSet: "ISO_IR 192" }),
    ]);
    const [part] = await partsOf(await get("studies", 'multipart/related; type="application/dicom+xml"'));
    expect(part.type).toBe("application/dicom+xml");
    expect(String(part.bytes)).toContain(
      '<DicomAttribute tag="00081030" keyword="StudyDescription" vr="LO"><Value number="1">&#60;b&#62;&#38;\ufffd</Value>',
    );
    expect(String(part.bytes)).toContain(
      "<Alphabetic><FamilyName>Doe</FamilyName><GivenName>Jane</GivenName></Alphabetic><Ideographic><FamilyName>山</FamilyName>",
    );
  });

  test.each([
    ["application/json", "application/json"],
    ["text/html,application/xml;q=0.9,*/*;q=0.8", "application/dicom+json"],
    ["application/dicom+json;q=0, application/*", "application/json"],
    ["image/png", "text/plain; charset=utf-8"],
  ])("Accept: %s gives %s", async (accept, type) => {
    expect((await (await handlingFiles(FILES)).get("studies", accept)).headers.get("content-type")).toBe(type);
  });

  test("are not sent again until they change", async () => {
    const { get, store } = await handlingFiles(FILES, {}, { writable: true });
    const known = { "if-none-match": (await get("studies")).headers.get("etag") };
    expect((await get("studies", undefined, known)).status).toBe(304);
    await store.store(study(9));
    expect((await get("studies", undefined, known)).status).toBe(200);
  });
});

describe("paging", () => {
  const warningOf = (response) => response.headers.get("warning");

  test("gives each match once, and says how many follow", async () => {
    const { get } = await handlingFiles(FILES);
    const pages = await Promise.all([0, 2, 4].map((offset) => get(`studies?limit=2&offset=${offset}`)));
    expect(pages.map(warningOf)).toEqual([
      '299 server.test "There are 1 additional results that can be requested"',
      null,
      null,
    ]);
    expect(await Promise.all(pages.map((page) => valuesIn(page, STUDY)))).toEqual([["1.1", "1.2"], ["1.3"], []]);
  });

  test("gives no number that it has not counted to the end", async () => {
    const { get } = await handlingFiles(Array.from({ length: 103 }, (_, n) => study(n)));
    expect(warningOf(await get("studies?limit=1"))).toMatch(/There are additional results/);
    expect(warningOf(await get("studies?limit=3"))).toMatch(/There are 100 additional results/);
  });

  test("holds a search across studies to maxResults, and never cuts the list of one study", async () => {
    const { get } = await handlingFiles(FILES, { maxResults: 1 });
    const capped = await get("instances?limit=3");
    expect([warningOf(capped), await valuesIn(capped, INSTANCE)]).toEqual([
      expect.stringMatching(/3 additional/),
      ["1.2.3.4.1"],
    ]);
    expect(await valuesIn(get("studies/1.3/instances"), INSTANCE)).toHaveLength(2);
  });

  test("keeps its warning when there are many others", async () => {
    const mixed = [1, 2, 3, 4, 5, 6, 7].flatMap((n) => [
      study(n),
      instance(n + 10, { StudyInstanceUID: `1.${n}`, PatientID: "Z" }),
    ]);
    const warning = warningOf(await (await handlingFiles(mixed)).get("studies?limit=6"));
    expect(warning).toMatch(/1 additional results.*differ in the patient's ID/);
    expect(warning.match(/299 /g)).toHaveLength(5);
  });
});
