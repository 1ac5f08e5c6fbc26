// What the toolkit adds to the WebAssembly codecs, in time and in memory.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { registerCodecs } from "@x/dicom-codecs";
import { DicomFile, Element, parse } from "@x/dicom-core";
import { decodeFrame, readFrame, setPixelData, transcode, TransferSyntaxUID as UID } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { corpusBytes } from "../../../../tests/support/corpus.ts";
import { compare, measureProcess, report } from "../harness.ts";
import { checkSame } from "../same.ts";

const require = createRequire(import.meta.url);

async function webAssembly(name: string, codec: string, className: string): Promise<void> {
  const file = parse(corpusBytes(name));
  const encoded = await readFrame(file, 0);
  const instance = await require(`@cornerstonejs/codec-${codec}/wasmjs`)({ print() {}, printErr() {} });
  const bare = () => {
    const decoder = new instance[className]();
    decoder.getEncodedBuffer(encoded.bytes.length).set(encoded.bytes);
    decoder.decode();
    const view = decoder.getDecodedBuffer();
    const samples = view.buffer === instance.HEAPU8.buffer ? view.slice() : view;
    decoder.delete();
    return samples;
  };
  checkSame(bare(), (await decodeFrame(file, 0)).data);
  await compare(
    `${codec}, ${name}`,
    { decodeFrame: () => decodeFrame(file, encoded), "the bare module": bare },
    { targets: { "the bare module": { within: 1.1 } }, rounds: 31 },
  );
}

/** Memory should not depend on how many frames have been decoded. */
async function memory(keyword: keyof typeof UID): Promise<void> {
  const image = DicomFile.from({ SOPClassUID: "1.2.840.10008.5.1.4.1.1.7", SOPInstanceUID: "1.2.3" });
  const data = new Uint8Array(128 * 128).map((_, i) => (i % 128) + ((i * i) % 5));
  setPixelData(image, { data, rows: 128, columns: 128 });
  const file = await transcode(image, UID[keyword]);
  const { bytes } = await readFrame(file, 0);
  file.set("NumberOfFrames", 10_000).setElement(Element.encapsulated(new Array(10_000).fill(bytes)));
  const folder = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  try {
    const path = join(folder, "frames.dcm");
    writeFileSync(path, write(file));
    const script = `
      import { registerCodecs } from "@x/dicom-codecs";
      import { openFile } from "@x/dicom-core/node";
      import { decodeFrames } from "@x/dicom-pixel";
      registerCodecs();
      for await (const { index } of decodeFrames(await openFile(process.argv[1]))) {
        if (index === 1999 || index === 9999) gc(), console.log(process.memoryUsage().rss / 1e6);
      }`;
    // V8 grows its young generation to this size in any long run. Starting there leaves only our own growth.
    const { stdout } = measureProcess([
      "--expose-gc",
      "--min-semi-space-size=16",
      "--max-semi-space-size=16",
      "--input-type=module",
      "-e",
      script,
      path,
    ]);
    const [early, late] = stdout.split("\n").map(Number);
    report(`${keyword}, growth from frame 2,000 to 10,000`, late - early, "MB", { atMost: 20 });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs the suite. */
export async function run(): Promise<void> {
  registerCodecs();
  await webAssembly("pylibjpeg-data/JPEGLSLossless/RG2_JLSL.dcm", "charls", "JpegLSDecoder");
  await webAssembly("pydicom-data/MR2_J2KR.dcm", "openjpeg", "J2KDecoder");
  await webAssembly("pydicom-data/HTJ2KLossless_08_RGB.dcm", "openjph", "HTJ2KDecoder");
  await webAssembly("pylibjpeg-data/JPEGExtended/JPEGExtended_3s_1f_u_08_08.dcm", "libjpeg-turbo-8bit", "JPEGDecoder");
  console.log("\nResident memory while decoding an opened file of 10,000 frames");
  for (const keyword of [
    "RLELossless",
    "JPEGLosslessSV1",
    "JPEGBaseline8Bit",
    "JPEGLSLossless",
    "JPEG2000Lossless",
    "HTJ2KLossless",
  ] as const) {
    await memory(keyword);
  }
}
