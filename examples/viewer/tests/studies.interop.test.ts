import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Dataset } from "@x/dicom-core";
import { expect, test } from "vitest";
import { corpusPath, SHARED } from "../../../tests/support/corpus.ts";
import { jsonAnswer, mockServer, partsAnswer } from "../../../tests/support/http.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { visit } from "./browser.ts";
import { windowed, writeImage } from "./files.ts";

const pathsIn = (series) =>
  readdirSync(join(SHARED, "series", series)).map((name) => join(SHARED, "series", series, name));

/** Moves the pointer to a place on a canvas, given from 0 to 1. */
async function pointAt(page, selector, x, y) {
  const box = await page.locator(selector).boundingBox();
  await page.mouse.move(box.x + x * box.width, box.y + y * box.height);
}

test("series are listed under their patients and studies", async () => {
  const folder = scratch();
  const { page, choose } = await visit();
  await choose(
    ...["Roe^Ann", "Doe^Jane", "Doe^Jane"].map((patient, series) =>
      writeImage(folder, `${series}`, { patient, series }),
    ),
  );
  expect(await page.$$eval("#series > *", (rows) => rows.map((row) => row.title))).toEqual([
    ...["Doe^Jane · MRN-7731", "Unnamed study", "Series 1", "Series 2"],
    ...["Roe^Ann · MRN-7731", "Unnamed study", "Series 0"],
  ]);
});

test("an image has orientation letters, the value under the pointer, and a dark ground behind its text", async () => {
  const { page, choose, text } = await visit();
  await choose(writeImage(scratch(), "a", { pixels: [900, 901, 902, 903] }));
  expect(await Promise.all(["left", "right", "top", "bottom"].map((edge) => text(`#letters .${edge}`)))).toEqual([
    "R",
    "L",
    "A",
    "P",
  ]);
  await pointAt(page, "#canvas", 0.3, 0.7);
  expect(await text("#value")).toBe("902 · column 0, row 1");
  expect(await page.$eval("#corners p", (line) => getComputedStyle(line).backgroundColor)).toBe("rgba(0, 0, 0, 0.8)");
});

test("three planes show each voxel where it is in the patient, decoded by the pool", async () => {
  const folder = scratch();
  // A voxel's value is 100 for each step up, 10 for each to the back, and 1 for each to the left.
  const paths = [2, 0, 1].map((z) => {
    const plain = writeImage(folder, `${z}`, {
      number: 9 - z,
      z,
      pixels: [0, 1, 10, 11].map((value) => value + 100 * z),
    });
    expect(run("dcmcjpls", [plain, `${plain}.dcm`]).status).toBe(0);
    return `${plain}.dcm`;
  });
  const { page, choose, text, settled, requests } = await visit();
  await choose(...paths);
  await page.click("#show-planes");
  const planes = async () => {
    await settled();
    return page.$$eval(".pane canvas", (canvases) =>
      canvases.map((canvas) => [...canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data]),
    );
  };
  expect(await planes()).toEqual(
    [
      [100, 101, 110, 111],
      [210, 211, 110, 111, 10, 11],
      [201, 211, 101, 111, 1, 11],
    ].map((values) => windowed(values)),
  );
  expect((await text(".pane:nth-child(3) .labels")).split(/\s+/)).toEqual(["Sagittal", "A", "P", "H", "F"]);
  await pointAt(page, ".pane:nth-child(2) canvas", 0.25, 1 / 6);
  expect(await text("#value")).toMatch(/^210 · /);
  await page.mouse.down();
  expect((await planes())[0]).toEqual(windowed([200, 201, 210, 211]));
  expect(requests.some((request) => request.startsWith("GET blob:"))).toBe(true);
});

test("a segmentation from another program lies over its series", async () => {
  const { page, choose, text, settled } = await visit();
  await choose(...pathsIn("ct-liver"), ...pathsIn("seg-liver"));
  await page.locator(".option", { hasText: "CT ·" }).click();
  await page.click("#show-planes");
  expect(await text(".plane-notes")).toContain("Liver");
  const tinted = async () => {
    await settled();
    return page.$eval(".pane canvas", (canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      return data.filter((red, i) => i % 4 === 0 && red !== data[i + 2]).length;
    });
  };
  expect(await tinted()).toBeGreaterThan(10_000);
  // The liver is on the patient's right, which is the left of the picture.
  await pointAt(page, ".pane:nth-child(1) canvas", 0.3, 0.5);
  expect(await text("#value")).toMatch(/HU · Liver/);
  await page.selectOption("#overlay", "");
  expect(await tinted()).toBe(0);
});

test("a structured report is shown as text, and private elements by their vendors' names", async () => {
  const { page, choose, text, rows } = await visit();
  await choose(corpusPath("pydicom/test-SR.dcm"));
  expect(await text("#report")).toMatch(/Diameter.*3 /);
  await choose(corpusPath("pydicom/CT_small.dcm"));
  expect(await page.isVisible("#report")).toBe(false);
  await page.fill("#search", "0009,1002");
  expect(await rows()).toEqual(["(0009,1002) SuiteId CT01"]);
});

test("a server is searched, and a series opened from it, only when asked", async () => {
  const file = readFileSync(writeImage(scratch(), "a", { pixels: [1, 2, 3, 4] }));
  const cors = { "access-control-allow-origin": "*", "access-control-allow-headers": "*, authorization" };
  const match = Dataset.from({
    PatientName: "<b>Doe",
    StudyInstanceUID: "2.25.100",
    SeriesInstanceUID: "2.25.100.1",
    SeriesDescription: "Chest",
  });
  const server = await mockServer(({ method, url }) => {
    if (method === "OPTIONS") return [204, cors];
    const [status, headers, body] = /(studies|series)$/.test(url.pathname)
      ? jsonAnswer([match.toJSON()])
      : partsAnswer([file]);
    return [status, { ...headers, ...cors }, body];
  });
  const { page, rgba } = await visit(server.origin);
  await page.click("#open-archive");
  await page.fill("#archive-address", server.root);
  await page.fill("#archive-token", "t0ken");
  await page.fill("#archive-id", "A1");
  expect(server.requests).toEqual([]);
  await page.click("#archive-search");
  await page.getByRole("button", { name: "<b>Doe" }).click();
  await page.getByRole("button", { name: "Chest" }).click();
  expect(await rgba()).toEqual(windowed([1, 2, 3, 4]));
  const gets = server.requests.filter(({ method }) => method === "GET");
  expect([gets[0].url.searchParams.get("PatientID"), gets[0].headers.authorization, gets.at(-1).url.pathname]).toEqual([
    "A1",
    "Bearer t0ken",
    "/web/studies/2.25.100/series/2.25.100.1",
  ]);
});
