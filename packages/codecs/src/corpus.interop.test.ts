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

// DCMTK has no JPEG 2000, and its lossy samples may differ by one from ours, which a narrow window
// magnifies. So it is given compressed images as native ones: this is a test of rendering alone.
test.each(images)("%s renders within one level of dcmj2pnm", async (name) => {
  const file = parse(corpusBytes(name));
  const [input, output] = ["in.dcm", "out.pnm"].map((file) => join(scratch(), file));
  const compressed = file.element("PixelData").encapsulated;
  writeFileSync(input, write(compressed ? await transcode(file, UID.ExplicitVRLittleEndian) : file));

  const renderer = await createRenderer(file);
  const byTable = renderer.windows.length === 0 && file.has("VOILUTSequence");
  const window = renderer.window && { center: renderer.window.center, width: Math.max(renderer.window.width, 1) };
  const options = byTable ? ["+Wl", "1"] : window ? ["+Ww", String(window.center), String(window.width)] : [];
  expect(run("dcmj2pnm", [...options, "+op", input, output])).toMatchObject({ status: 0 });

  const { data, channels } = renderer.render({ window: byTable ? undefined : window, grey: true });
  const ours = channels === 1 ? data : data.filter((_, i) => i % 4 < 3);
  expect(difference(ours, readFileSync(output).subarray(-ours.length)).max).toBeLessThanOrEqual(1);
});

test("jpeg-js and libjpeg-turbo agree on the colours of every baseline image", async () => {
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
