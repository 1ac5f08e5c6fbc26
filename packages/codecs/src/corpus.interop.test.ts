import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "@x/dicom-core";
import { CodecRegistry, createRenderer, decodeFrame, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { expect, test } from "vitest";
import { corpus, corpusBytes } from "../../../tests/support/corpus.ts";
import { difference } from "../../../tests/support/images.ts";
import { run, scratch } from "../../../tests/support/tools.ts";
import { registerCodecs } from "./index.ts";

registerCodecs();
const images = corpus().flatMap(({ name, hasPixels }) => (hasPixels && !name.includes("float") ? name : []));

// DCMTK has no segmented palettes and no JPEG 2000, and its lossy samples may differ by one from ours, which a narrow window
// magnifies. So it is given compressed images as native ones: this is a test of rendering alone.
test.each(images.filter((name) => !name.includes("ALOKA")))("%s renders within one level of dcmj2pnm", async (name) => {
  const file = parse(corpusBytes(name));
  const [input, output] = ["in.dcm", "out.pnm"].map((file) => join(scratch(), file));
  // It also refuses 32-bit cells in OB.
  const rewrite = file.element("PixelData").encapsulated || file.get("BitsAllocated") === 32;
  const given = rewrite ? await transcode(await transcode(file, UID.RLELossless), UID.ExplicitVRLittleEndian) : file;
  writeFileSync(input, write(given));

  const renderer = await createRenderer(file);
  const byTable = renderer.windows.length === 0 && file.at("VOILUTSequence[0].LUTData")?.length > 0;
  const window = renderer.window && { center: renderer.window.center, width: Math.max(renderer.window.width, 1) };
  const options = byTable ? ["+Wl", "1"] : window ? ["+Ww", String(window.center), String(window.width)] : [];
  expect(run("dcmj2pnm", [...options, "+op", input, output])).toMatchObject({ status: 0 });

  const { data, channels } = renderer.render({ window: byTable ? undefined : window, gray: true });
  const ours = channels === 1 ? data : data.filter((_, i) => i % 4 < 3);
  // DCMTK truncates each term of the conversion from YBR, and we round their sum.
  const allowed = given.get("PhotometricInterpretation") === "YBR_FULL" ? 2 : 1;
  expect(difference(ours, readFileSync(output).subarray(-ours.length)).max).toBeLessThanOrEqual(allowed);
});

test.each(["", "_big"])(
  "the segmented palette of gdcm-US-ALOKA-16%s gives the color that pydicom finds",
  async (end) => {
    const { data, width } = (
      await createRenderer(parse(corpusBytes(`pydicom-data/gdcm-US-ALOKA-16${end}.dcm`)))
    ).render();
    const at = 4 * (width - 1);
    expect([...data.subarray(at, at + 3)]).toEqual([10280, 11565, 16705].map((value) => value / 257));
  },
);

test("the built-in decoder and libjpeg-turbo agree on the colors of every baseline image", async () => {
  const files = images
    .map((name) => parse(corpusBytes(name)))
    .filter((file) => file.transferSyntax === UID.JPEGBaseline8Bit);
  expect(files.length).toBeGreaterThan(10);
  for (const file of files) {
    const [builtIn, turbo] = [await decodeFrame(file, 0, { registry: new CodecRegistry() }), await decodeFrame(file)];
    // They spread subsampled chroma differently across sharp edges.
    expect(difference(builtIn.data, turbo.data).mean).toBeLessThan(4);
  }
});
