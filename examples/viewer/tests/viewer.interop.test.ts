import {
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { el, encode, header, item, part10, seq } from "../../../tests/support/build.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { address, visit } from "./browser.ts";
import { windowed, writeImage } from "./files.ts";

const RAMP = Array.from({ length: 48 * 64 }, (_, i) => (i * 7 + (i >> 6)) % 300);
const writeRamp = (folder, options = {}) =>
  writeImage(folder, "ramp.dcm", { size: { rows: 48, columns: 64 }, pixels: RAMP, ...options });
const flat = (value) => [value, value, value, value];
const reference = (uid) => item(el(0x00081155, "UI", uid));

describe("the image", () => {
  test.each([
    ["Explicit VR Little Endian", "dcmconv", []],
    ["JPEG-LS Lossless", "dcmcjpls", []],
    ["JPEG 2000", "gdcmconv", ["--j2k"]],
  ])("has the right pixels for %s, as written by %s", async (syntax, tool, flags) => {
    const folder = scratch();
    expect(run(tool, [...flags, writeRamp(folder), join(folder, "out.dcm")]).status).toBe(0);
    const { choose, rgba, text, requests } = await visit();
    await choose(join(folder, "out.dcm"));
    expect(await text("#corners")).toContain(syntax);
    expect(await rgba()).toEqual(windowed(RAMP));
    // This shows too that the check of every request sees those of workers.
    expect(requests.some((request) => request.includes("wasm"))).toBe(tool !== "dcmconv");
  });

  test("takes its window from a drag, the keys, a preset or typed numbers", async () => {
    const { page, choose, press, rgba, settled } = await visit();
    await choose(writeRamp(scratch()));
    const shownWindow = async () => {
      await settled();
      const window = [Number(await page.inputValue("#center")), Number(await page.inputValue("#width"))];
      const expected = windowed(RAMP, ...window);
      // A level that falls on a half may round either way.
      expect((await rgba()).filter((level, i) => Math.abs(level - expected[i]) > 1)).toEqual([]);
      return window;
    };
    await page.mouse.move(500, 400);
    await page.mouse.down();
    await page.mouse.move(600, 450, { steps: 5 });
    await page.mouse.up();
    const [center, width] = await shownWindow();
    expect(center).toBeGreaterThan(128);
    expect(width).toBeGreaterThan(256);
    await press("Shift+ArrowLeft");
    expect((await shownWindow())[1]).toBeLessThan(width);
    await press("0");
    expect(await shownWindow()).toEqual([128, 256]);
    await page.selectOption("#preset", "brain");
    expect(await shownWindow()).toEqual([40, 80]);
    await page.fill("#width", "500");
    await press("Enter");
    expect(await shownWindow()).toEqual([40, 500]);
    await page.fill("#width", "0");
    await press("Enter");
    expect(await shownWindow()).toEqual([40, 500]);
  });

  test("keeps its true shape when pixels are not square, and zooms", async () => {
    const { page, choose, press } = await visit();
    await choose(writeRamp(scratch(), { spacing: "2\\1" }));
    const { width, height } = await page.locator("#canvas").boundingBox();
    expect(width / height).toBeCloseTo(64 / 96, 2);
    await press("+");
    expect((await page.locator("#canvas").boundingBox()).width).toBeCloseTo(1.25 * width, 0);
  });

  test("steps through frames by key, wheel and playing", async () => {
    const { page, choose, press, rgba, text } = await visit();
    await choose(writeImage(scratch(), "a.dcm", { size: { frames: 3 }, pixels: [10, 20, 30].flatMap(flat) }));
    await press("End", "ArrowDown");
    expect(await rgba()).toEqual(windowed(flat(30)));
    await page.mouse.move(500, 400);
    await page.mouse.wheel(0, -100);
    await page.getByText("Frame 2 of 3").waitFor();
    expect([await text("#counter"), await rgba()]).toEqual(["2 / 3", windowed(flat(20))]);
    await press("Space");
    await page.waitForFunction(() => document.getElementById("corners").textContent.includes("Frame 1 of 3"));
  });
});

describe("opening", () => {
  test("a dropped folder is grouped into series, with slices in order of position", async () => {
    const folder = scratch();
    mkdirSync(join(folder, "inner"));
    writeImage(folder, "1.dcm", { series: 2, pixels: flat(99) });
    for (const [number, z] of [30, 100, 4].entries())
      writeImage(folder, `inner/${number}`, { number, z, pixels: flat(z) });
    writeFileSync(join(folder, "notes.txt"), "Not an image.");
    const { page, drop, press, rgba, text } = await visit();
    await drop(folder);
    expect(await text("#status")).toBe("4 files in 2 series");
    expect(await text("#problems")).toBe("1 file could not be read");
    for (const z of [4, 30, 100]) {
      expect(await rgba()).toEqual(windowed(flat(z)));
      await press("ArrowDown");
    }
    await page.focus("#series");
    await press("ArrowDown");
    expect(await rgba()).toEqual(windowed(flat(99)));
  });

  test("the sample needs only the keyboard", async () => {
    const { page, text, rgba } = await visit();
    for (const key of ["Tab", "Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
    expect(await text("#status")).toBe("86 files in 5 series");
    expect(await text("#corners")).toContain("Phantom^Head");
    expect(new Set(await rgba(256, 256)).size).toBeGreaterThan(30);
  });

  test("a bad file gets a clear message, and leaves no earlier image in view", async () => {
    const folder = scratch();
    const good = writeRamp(folder);
    writeFileSync(join(folder, "letter.txt"), "Dear colleague, this is no image.\n".repeat(20));
    writeFileSync(join(folder, "cut.dcm"), readFileSync(good).subarray(0, -1000));
    writeFileSync(join(folder, "report.dcm"), part10(el(0x00080060, "CS", "SR")));
    const { page, drop, text, rows } = await visit();
    for (const [name, message, tag] of [
      ["letter.txt", /^letter\.txt: This is not a DICOM file\.$/, undefined],
      ["cut.dcm", /^cut\.dcm: .*(ends|cut short).*PixelData/, "(0008,0060) Modality CT"],
      ["report.dcm", /holds no image/, "(0008,0060) Modality SR"],
    ]) {
      await drop(good);
      expect(await page.isVisible("#canvas")).toBe(true);
      await drop(join(folder, name));
      expect(await text("#message")).toMatch(message);
      expect([await page.isVisible("#canvas"), await text("#corners")]).toEqual([false, ""]);
      expect((await rows()).find((row) => row.includes("Modality"))).toBe(tag);
    }
  });
});

test("the tag tree is searched by name, tag and value, and opened by keyboard", async () => {
  const { page, choose, press, rows, text } = await visit();
  await choose(writeRamp(scratch(), { sequence: seq(0x00081140, [reference("2.25.555"), reference("2.25.666")]) }));
  await press("/");
  for (const query of ["patient's name", "PatientName", "00100010", "0010,0010", "jane"]) {
    await page.keyboard.insertText(query);
    expect(await rows()).toEqual(["(0010,0010) Patient's Name Doe^Jane"]);
    await page.fill("#search", "");
  }
  const sequence = "(0008,1140) Referenced Image Sequence 2 items";
  await page.fill("#search", "25.666");
  expect(await rows()).toEqual([sequence, "Item 2", "(0008,1155) Referenced SOP Instance UID 2.25.666"]);
  await page.fill("#search", "referenced image");
  expect(await rows()).toEqual([sequence]);
  await press("ArrowDown", "ArrowRight", "ArrowDown", "ArrowRight", "ArrowDown");
  expect(await text("#detail")).toMatch(/^ReferencedImageSequence\[0\]\.ReferencedSOPInstanceUID · UI\s+2\.25\.555$/);
  await press("ArrowLeft", "ArrowLeft");
  expect(await rows()).toEqual([sequence, "Item 1", "Item 2"]);
  await page.fill("#search", "(.*");
  expect([await rows(), await text("#matches")]).toEqual([[], "0 matches"]);
});

describe("privacy", () => {
  test("markup in a name stays text", async () => {
    const markup = "<img src=x><b>Doe";
    const { page, choose, text } = await visit();
    await choose(writeImage(scratch(), `${markup}.dcm`, { patient: markup, description: markup }));
    await page.click("#deidentify");
    await page.waitForSelector("#download:enabled");
    for (const part of ["#corners", "#series", "#tags", "#export"]) expect(await text(part)).toContain(markup);
    expect(await page.locator("b, img[src=x]").count()).toBe(0);
  });

  test("downloaded copies have the pixels but not the patient, and still make a series", async () => {
    const folder = scratch();
    const { page, choose, press, rgba, text } = await visit();
    await choose(...[1, 2].map((z) => writeImage(folder, `Doe-${z}.dcm`, { number: z, z, pixels: flat(50 * z) })));
    const copies = [];
    for (const key of ["Home", "End"]) {
      await page.focus("#stage");
      await press(key);
      await page.click("#deidentify");
      await page.waitForSelector("#download:enabled");
      expect(await text("#flags")).toMatch(/burned into/);
      const [download] = await Promise.all([page.waitForEvent("download"), page.click("#download")]);
      expect(download.suggestedFilename()).toMatch(/^[\d.]+\.dcm$/);
      const path = join(folder, download.suggestedFilename());
      await download.saveAs(path);
      expect(readFileSync(path, "latin1")).not.toMatch(/Doe|MRN-7731|2\.25\.100\.1/);
      expect(run("dcmdump", [path]).stdout).toContain("(0012,0062) CS [YES]");
      copies.push(path);
    }
    await choose(...copies);
    expect([await text("#status"), await rgba()]).toEqual(["2 files in 1 series", windowed(flat(50))]);
  });

  test("the server is on loopback, and its policy stops a worker from connecting even to it", async () => {
    expect(address().address).toBe("127.0.0.1");
    const { page, choose } = await visit();
    await choose(writeRamp(scratch()));
    const attempt = () =>
      fetch("/icon.svg").then(
        () => "connected",
        () => "refused",
      );
    expect(await page.workers()[0].evaluate(attempt)).toBe("refused");
  });
});

describe("size", () => {
  test("three thousand files are all found and sorted", async () => {
    const folder = scratch();
    for (let i = 0; i < 3000; i++) writeImage(folder, `${i}.dcm`, { series: 1 + (i % 3), number: i, z: -i });
    const { drop, press, text } = await visit();
    await drop(folder);
    expect(await text("#status")).toBe("3,000 files in 3 series");
    expect(await text("#corners")).toContain("/2997.dcm");
    await press("End");
    expect([await text("#counter"), await text("#corners")]).toEqual([
      "1000 / 1000",
      expect.stringContaining("/0.dcm"),
    ]);
  });

  test("a tree of 400,000 rows has only a screenful in the page, and its end can be reached", async () => {
    const items = Array.from({ length: 200_000 }, (_, i) => encode(reference(`2.25.9.${i}`)));
    const { page, choose, press, rows, text } = await visit();
    await choose(writeRamp(scratch(), { sequence: seq(0x00081140, items) }));
    await page.fill("#search", "2.25.9.");
    expect(await text("#matches")).toBe("200,000 matches");
    expect((await rows()).length).toBeLessThan(40);
    await page.$eval("#tags", (tree) => tree.scrollTo(0, tree.scrollHeight));
    await page.getByText("2.25.9.199999").waitFor();
    await page.focus("#tags");
    await press("Home", "ArrowDown");
    expect(await text("#detail")).toBe("ReferencedImageSequence[0]");
  });

  test("the last frame of a file of almost 4 GiB is shown", async () => {
    const [frames, frameBytes] = [8000, 512 * 512 * 2];
    const pixels = header(0x7fe00010, "OW", frames * frameBytes);
    const path = writeImage(scratch(), "large.dcm", { size: { rows: 512, columns: 512, frames }, pixels });
    const end = statSync(path).size + frames * frameBytes;
    // The file is sparse, so it takes no room.
    truncateSync(path, end);
    const descriptor = openSync(path, "r+");
    writeSync(descriptor, Uint8Array.of(11, 0, 222, 0), 0, 4, end - frameBytes);
    closeSync(descriptor);
    const { choose, press, rgba, text } = await visit();
    await choose(path);
    await press("End");
    expect([await text("#counter"), await rgba(3, 1)]).toEqual(["8000 / 8000", windowed([11, 222, 0])]);
  });
});
