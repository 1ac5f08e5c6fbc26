// Decoding and rendering, against other JavaScript decoders, the bare WebAssembly modules and a plain copy.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { registerCodecs } from "@x/dicom-codecs";
import { DicomFile, Element, parse } from "@x/dicom-core";
import {
  createRenderer,
  decodeFrame,
  readFrame,
  render,
  setPixelData,
  transcode,
  TransferSyntaxUID as UID,
} from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { corpusBytes } from "../../../../tests/support/corpus.ts";
import { compare, measureProcess, report } from "../harness.ts";

const require = createRequire(import.meta.url);

async function load(name: string) {
  const file = parse(corpusBytes(name));
  return { file, encoded: await readFrame(file, 0), frame: await decodeFrame(file, 0) };
}

/** A rival that decodes to something else is not timed. */
function checkSame(theirs: ArrayBufferView, ours: ArrayBufferView): void {
  const [a, b] = [theirs, ours].map((view) => Buffer.from(view.buffer, view.byteOffset, view.byteLength));
  if (!a.equals(b)) throw new Error("The contenders decode to different samples.");
}

async function jpegLossless(name: string): Promise<void> {
  const { Decoder } = require("jpeg-lossless-decoder-js");
  const { file, encoded, frame } = await load(name);
  const { buffer } = new Uint8Array(encoded.bytes);
  const rival = () => new Decoder().decode(buffer, 0, buffer.byteLength);
  checkSame(rival(), frame.data);
  await compare(
    `JPEG lossless, ${name}`,
    { decodeFrame: () => decodeFrame(file, encoded), "jpeg-lossless-decoder-js": rival },
    { targets: { "jpeg-lossless-decoder-js": { faster: 3 } } },
  );
}

async function rle(name: string): Promise<void> {
  const { Context, NativeCodecs } = require("dcmjs-codecs");
  if (!NativeCodecs.isInitialized()) await NativeCodecs.initializeAsync();
  const file = await transcode(parse(corpusBytes(name)), UID.RLELossless);
  const encoded = await readFrame(file, 0);
  const frame = await decodeFrame(file, 0);
  const attributes = {
    ...frame,
    width: frame.columns,
    height: frame.rows,
    pixelRepresentation: Number(frame.signed),
    planarConfiguration: 0,
    photometricInterpretation: frame.photometric,
    encodedBuffer: encoded.bytes,
  };
  const rival = () => NativeCodecs.decodeRle(new Context(attributes)).getDecodedBuffer();
  checkSame(rival(), frame.data);
  await compare(
    `RLE, ${name}`,
    { decodeFrame: () => decodeFrame(file, encoded), "dcmjs-codecs": rival },
    { targets: { "dcmjs-codecs": { faster: 1 } } },
  );
}

async function webAssembly(name: string, codec: string, className: string): Promise<void> {
  const { file, encoded, frame } = await load(name);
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
  checkSame(bare(), frame.data);
  await compare(
    `${codec}, ${name}`,
    { decodeFrame: () => decodeFrame(file, encoded), "the bare module": bare },
    { targets: { "the bare module": { within: 1.1 } }, rounds: 31 },
  );
}

async function native(name: string): Promise<void> {
  const { file, encoded, frame } = await load(name);
  const renderer = await createRenderer(file, frame);
  const image = renderer.render();
  const times = await compare(`Native, ${frame.bitsStored} of 16 bits, ${name}`, {
    "a plain copy": () => encoded.bytes.slice(),
    decodeFrame: () => decodeFrame(file, 0),
    "render to RGBA": () => render(file, frame),
    "another window": () => renderer.render({ window: "lung" }, image),
  });
  report("decodeFrame, in plain copies", times.decodeFrame / times["a plain copy"], "x");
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
  await native("dicom-parser/CT1_UNC.explicit_little_endian.dcm");
  await native("pydicom-data/MR2_UNCR.dcm");
  await jpegLossless("pylibjpeg-data/JPEGLosslessSV1/RG2_JPLL.dcm");
  await jpegLossless("dicom-parser/encapsulated/multi-frame/CT0012.fragmented_no_bot_jpeg_lossless.70.dcm");
  await jpegLossless("pydicom-data/JPGLosslessP14SV1_1s_1f_8b.dcm");
  await rle("dicom-parser/encapsulated/multi-frame/CT0012.not_fragmented_bot_rle.dcm");
  await rle("pydicom-data/OBXXXX1A_rle.dcm");
  await rle("pydicom-data/US1_UNCR.dcm");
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
