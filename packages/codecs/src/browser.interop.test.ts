import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { run, scratch } from "../../../tests/support/tools.ts";

const bench = fileURLToPath(new URL("../../../tools/bench/", import.meta.url));
const SYNTAXES = ["JPEGBaseline8Bit", "JPEGLSLossless", "JPEG2000Lossless", "HTJ2KLossless"];

const PAGE = `
  import { registerCodecs } from "@x/dicom-codecs";
  import { DicomFile } from "@x/dicom-core";
  import { CodecRegistry, render, setPixelData, transcode, TransferSyntaxUID } from "@x/dicom-pixel";

  async function show(name, file, options) {
    const { data, width, height } = await render(file, 0, { window: { center: 128, width: 256 }, ...options });
    console.log(name + "=" + new ImageData(data, width, height).data.slice(0, 4));
  }
  (async () => {
    registerCodecs();
    const image = new DicomFile();
    setPixelData(image, { data: new Uint8Array(64).fill(77), rows: 8, columns: 8 });
    for (const name of ${JSON.stringify(SYNTAXES)}) await show(name, await transcode(image, TransferSyntaxUID[name]));
    await show("jpeg-js", await transcode(image, TransferSyntaxUID.JPEGBaseline8Bit), { registry: new CodecRegistry() });
  })().finally(() => window.close());`;

test("the built codecs run in a page that was bundled with no configuration", () => {
  const folder = scratch();
  const { buildSync } = createRequire(bench)("esbuild");
  buildSync({
    stdin: { contents: PAGE, resolveDir: bench },
    bundle: true,
    tsconfigRaw: {},
    outfile: join(folder, "page.js"),
  });
  writeFileSync(join(folder, "page.html"), '<script src="page.js"></script>');
  const flags = ["--headless", "--no-sandbox", "--disable-background-networking", "--enable-logging=stderr"];
  const { stderr } = run("chromium", [...flags, `--user-data-dir=${folder}`, `file://${folder}/page.html`], {
    timeout: 120_000,
  });
  const logged = [...stderr.matchAll(/CONSOLE.*?\] "(.*)", source/g)].map((match) => match[1]);
  expect(logged).toEqual([...SYNTAXES, "jpeg-js"].map((name) => `${name}=77,77,77,255`));
});
