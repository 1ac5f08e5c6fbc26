import { describe, expect, test } from "vitest";
import { sample } from "../../../tests/support/cli.ts";
import { multipart } from "../../../tests/support/http.ts";
import { handling, handlingFiles, valuesIn } from "../../../tests/support/serve.ts";
import { uidsIn } from "../../../tests/support/store.ts";

const study = (n, attributes = {}) =>
  sample({ StudyInstanceUID: `1.${n}`, SeriesInstanceUID: `1.${n}.1`, SOPInstanceUID: `1.${n}.1.1`, ...attributes });
const FILES = [study(1), study(2), study(3)];
const ONE = "studies/1.2/series/1.2.1/instances/1.2.1.1";
const EVERY_WAY_IN = [
  ...["", "/series", "/instances", "/metadata", "/thumbnail", "/rendered", "/bulkdata"].map(
    (end) => `studies/1.2${end}`,
  ),
  ...["", "/metadata", "/frames/1", "/bulkdata/7FE00010", "/pixeldata", "/frames/1/rendered"].map((end) => ONE + end),
  "?requestType=WADO&studyUID=1.2&seriesUID=1.2.1&objectUID=1.2.1.1",
];
const only = (...studies) => ({ authorize: () => ({ studies }) });

describe("authorize", () => {
  test("is told each operation, with its UIDs and its request", async () => {
    const seen = [];
    const authorize = ({ request, ...operation }) => seen.push({ ...operation, user: request.headers.get("user") }) > 0;
    const { get, post } = await handlingFiles(FILES, { authorize }, { writable: true });
    await get("studies/1.2/series", undefined, { user: "ann" });
    await get(`${ONE}/frames/1`);
    await post("studies", multipart([study(4)]));
    expect(seen).toEqual([
      { action: "search", study: "1.2", user: "ann" },
      { action: "retrieve", study: "1.2", series: "1.2.1", instance: "1.2.1.1", user: null },
      { action: "store", user: null },
    ]);
  });

  test.each([
    [false, 403],
    [undefined, 403],
    ["yes", 403],
    [{}, 403],
    [{ studies: "1.2" }, 500],
    [new Response(null, { status: 401 }), 401],
    [new Error("down"), 500],
  ])("that gives %j is answered with %i, and the archive is not asked", async (permission, status) => {
    const authorize = async () => (permission instanceof Error ? Promise.reject(permission) : permission);
    const untouchable = { find: () => expect.unreachable() };
    expect((await handling(untouchable, { authorize }).get("studies")).status).toBe(status);
  });

  test.each(EVERY_WAY_IN)("keeps %s from a client of other studies, even with its entity tag", async (path) => {
    let studies = ["1.2"];
    const { get } = await handlingFiles(FILES, { authorize: () => ({ studies }) });
    const allowed = await get(path);
    expect([allowed.status, (await allowed.arrayBuffer()).byteLength > 0]).toEqual([200, true]);
    studies = ["1.1"];
    expect((await get(path, undefined, { "if-none-match": allowed.headers.get("etag") })).status).toBe(403);
    expect((await get(path.replace(/1\.2(?![.\d])/, "1.1"))).status).toBe(/1\.2\.1/.test(path) ? 404 : 200);
  });

  test.each([
    ["studies", ["1.1", "1.3"], ["1.1", "1.3"]],
    ["studies?limit=1&offset=1", ["1.1", "1.3"], ["1.3"]],
    ["studies?StudyInstanceUID=1.2,1.3", ["1.1", "1.3"], ["1.3"]],
    ["studies?StudyInstanceUID=1.2", ["1.1"], []],
    ["series?SeriesInstanceUID=1.2.1", ["1.1"], []],
    ["instances", ["1.3"], ["1.3"]],
    ["studies", [], []],
    ["studies", ["", "*"], []],
    ["studies", Array.from({ length: 200 }, (_, i) => `1.${i + 3}`), ["1.3"]],
  ])("narrows %s (%#)", async (path, studies, expected) => {
    expect(await valuesIn((await handlingFiles(FILES, only(...studies))).get(path), "0020000D")).toEqual(expected);
  });

  test("tells nothing of the other studies, by a count or by a warning", async () => {
    const many = Array.from({ length: 200 }, (_, i) => `1.${i + 3}`);
    const mixed = study(2, { PatientID: "Z", SOPInstanceUID: "1.2.1.2" });
    const response = await (await handlingFiles([...FILES, mixed], only(...many))).get(
      "studies?includefield=NumberOfPatientRelatedStudies",
    );
    expect([response.headers.get("warning"), await valuesIn(response, "00201200")]).toEqual([null, [undefined]]);
  });

  test("still warns of a study that is allowed", async () => {
    const { get } = await handlingFiles(
      [study(2), study(2, { PatientID: "Z", SOPInstanceUID: "1.2.1.2" })],
      only("1.2"),
    );
    expect((await get("studies")).headers.get("warning")).toMatch(/differ in the patient's ID/);
  });

  test("narrows an upload by what each file says", async () => {
    const { post, store } = await handlingFiles([], only("1.1"), { writable: true });
    const response = await post("studies", multipart([study(1), study(2)]));
    expect((await response.json())["00081198"].Value[0]["00081197"].Value).toEqual([0x0124]);
    expect(await uidsIn(store)).toEqual(["1.1.1.1"]);
  });
});

test.each([
  [Promise.resolve(), {}, /await it first/],
  [{ find() {} }, { authorise() {} }, /authorize/],
  [{ find() {} }, { authorize: true }, /function/],
  [{ find() {} }, { baseURL: "/dicom-web" }, /baseURL/],
  [{ find() {} }, { maxResults: 0 }, /maxResults/],
  [{ find() {} }, { cache: {} }, /createDiskCache/],
])("a handler is not made with wrong arguments (%#)", (archive, options, words) => {
  expect(() => handling(archive, options)).toThrow(words);
});
