import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { el, image, item, part10, seq } from "../../../../tests/support/build.ts";
import { corpus } from "../../../../tests/support/corpus.ts";
import { expectSameReadings, outline } from "../../../../tests/support/readings.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";
import { parse, readFrame } from "../index.ts";

test.each(corpus())("$name is read alike in all three ways", async ({ path }) => {
  const bytes = new Uint8Array(readFileSync(path));
  const small = bytes.length < 20_000;
  await expectSameReadings(bytes, {
    sizes: small ? [1] : [1, 7, 500, 30_011],
    block: small ? 4 : 256,
    options: { bulkThreshold: 512 },
  });
});

describe("files that DCMTK made", () => {
  const [rows, columns, frames] = [64, 48, 3];
  const cells = Uint8Array.from({ length: rows * columns * frames }, (_, i) => (i * i) % 251);
  const id = (text) => el(0x00100020, "LO", text);
  const original = part10([
    el(0x00080016, "UI", "1.2.840.10008.5.1.4.1.1.7.2"),
    el(0x00080018, "UI", "2.25.1"),
    seq(0x00081110, []),
    el(0x00100010, "PN", "Doe^Jo"),
    seq(0x00101002, [item([id("A"), seq(0x00101002, item(id("B")))]), item([]), item(id("C"))]),
    el(0x00189087, "FD", 1000.5),
    image({ rows, columns, frames }),
    el(0x7fe00010, "OB", cells),
  ]);

  function convert(program, args) {
    const [input, output] = ["in.dcm", "out.dcm"].map((name) => join(scratch(), name));
    writeFileSync(input, original);
    expect(run(program, [...args.split(" "), input, output])).toMatchObject({ status: 0 });
    return { bytes: new Uint8Array(readFileSync(output)), output };
  }

  const forms = ["+ti", "+te", "+tb", "+td"].flatMap((syntax) =>
    ["+e -g", "-e -g", "+e +g +p 256 64"].map((form) => `${syntax} ${form}`),
  );
  test.each([...forms, "+ti -F", "+te -F", "+tb -F -e"])("dcmconv %s keeps every element and frame", async (args) => {
    const { bytes } = convert("dcmconv", args);
    const file = parse(bytes, { strict: !args.includes("-F") });
    expect(outline(file).filter((line) => !/,0000\)|TrailingPadding/.test(line))).toEqual(outline(parse(original)));
    expect((await readFrame(file, 2)).bytes).toEqual(cells.subarray(2 * rows * columns));
    await expectSameReadings(bytes, { sizes: [13] });
  });

  const codecs = ["dcmcjpeg", "dcmcjpls"].flatMap((program) =>
    ["+ot", "-ot", "+ot +fs 1", "-ot +fs 1"].map((args) => [program, args]),
  );
  test.each([...codecs, ["dcmcrle", "+ot"], ["dcmcrle", "-ot"], ["dcmcrle", "+ot +fs 1"], ["dcmcrle", "-ot +fs 1"]])(
    "%s %s gives the frames that dcmdump finds unfragmented",
    async (program, args) => {
      const folder = scratch();
      expect(run("dcmdump", ["+W", folder, convert(program, "+ot").output]).status).toBe(0);
      const { bytes } = convert(program, args);
      const file = parse(bytes, { strict: true });
      for (const index of [2, 0, 1]) {
        const expected = new Uint8Array(readFileSync(join(folder, `out.dcm.${index + 1}.raw`)));
        expect(await readFrame(file, index)).toEqual({ index, bytes: expected, encapsulated: true, warnings: [] });
      }
      await expectSameReadings(bytes, { sizes: [13] });
    },
  );
});
