import { appendFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { el, header, image, part10, raw } from "../../../../tests/support/build.ts";
import { scratch } from "../../../../tests/support/tools.ts";
import { readFrame } from "../index.ts";
import { openFile, readFile } from "./index.ts";

test.each([readFile, openFile])("%o takes a path or a URL, and options", async (read) => {
  const path = join(scratch(), "a b.dcm");
  writeFileSync(path, part10([el(0x00100010, "PN", "Doe"), el(0x00100020, "LO", "A1")]));
  for (const name of [path, pathToFileURL(path)]) {
    await using file = await read(name, { stopAt: "PatientID" });
    expect([file.get("PatientName"), file.size]).toEqual(["Doe", 1]);
  }
});

test.each([readFile, openFile])("%o names a path that is missing or a folder", async (read) => {
  const folder = scratch();
  for (const path of [folder, join(folder, "none.dcm")]) {
    await expect(read(path)).rejects.toMatchObject({ code: "IO_FAILED", message: expect.stringContaining(path) });
  }
});

test("openFile reads the last frame of a sparse file of 4 GB", async () => {
  const path = join(scratch(), "large.dcm");
  const start = part10([image({ rows: 1000, columns: 1000, frames: 4000 }), header(0x7fe00010, "OB", 4e9)]);
  writeFileSync(path, start);
  truncateSync(path, start.length + 4e9 - 2);
  appendFileSync(path, "ok");
  await using file = await openFile(path);
  expect((await readFrame(file, 3999)).bytes.subarray(-4)).toEqual(raw("\0\0ok"));
});

test.each(["file://host/a.dcm", "file:///a%2Fb.dcm", "https://localhost/a.dcm"])(
  "the URL %s is no path",
  async (url) => {
    for (const read of [readFile, openFile]) {
      await expect(read(new URL(url))).rejects.toMatchObject({ name: "DicomError", code: "INVALID_ARGUMENT" });
    }
  },
);
