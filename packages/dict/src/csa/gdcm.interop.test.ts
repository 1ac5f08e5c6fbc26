import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SHARED } from "../../../../tests/support/corpus.ts";
import { parse } from "../../../core/src/index.ts";
import { readCSA } from "./index.ts";

test.each(["mr-mosaic-axial", "mr-sagittal"])("reads the image header of %s as gdcmdump does", (name) => {
  const folder = join(SHARED, "series", name);
  const path = join(folder, readdirSync(folder)[0]);
  const file = parse(readFileSync(path));
  const ours = readCSA(file.element(file.privateTag("SIEMENS CSA HEADER", 0x0029, 0x10)).bytes);

  const dump = execFileSync("gdcmdump", ["--csa", path], { encoding: "latin1" }).split("Series shadow data")[0];
  const theirs = [...dump.matchAll(/^\d+ - '(\w+)' VM \w+, VR (\w+),.*Data (.*)$/gm)];
  expect(theirs.length).toBeGreaterThan(50);
  expect([...ours.keys()]).toEqual(theirs.map((match) => match[1]));
  for (const [, key, vr, data] of theirs) {
    const texts = [...data.matchAll(/'([^']*)'/g)].map((match) => match[1].trim()).filter(Boolean);
    const values = ours.get(key).values.filter((value) => value !== "");
    expect([ours.get(key).vr, values], key).toEqual([vr, typeof values[0] === "number" ? texts.map(Number) : texts]);
  }
});
