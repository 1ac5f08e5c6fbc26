// The built-in codecs and rendering, on real frames, beside the released commit and other libraries.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as core from "@x/dicom-core";
import * as pixel from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";
import { corpusPath, SHARED } from "../../../../tests/support/corpus.ts";
import { type CompareOptions, compare, measureProcess } from "../harness.ts";
import { importReleased, releasedRoot } from "../released.ts";
import { checkSame } from "../same.ts";

const require = createRequire(import.meta.url);
const UID = core.TransferSyntaxUID;

type Toolkit = Pick<typeof core, "parse"> & typeof pixel;
/** Prepares one frame's work, which is what is timed. */
type Contender = (bytes: Uint8Array) => Promise<() => Promise<ArrayBufferView> | ArrayBufferView>;
type Images = [title: string, paths: string[]];

// A series gives each frame to the processor once in a while, so that it cannot learn one frame's branches.
const CT: Images = [
  "14 CT slices of 512 x 512",
  ["ct-tilted", "ct-uneven", "ct-liver"].flatMap((name) => {
    const folder = join(SHARED, "series", name);
    return readdirSync(folder).map((file) => join(folder, file));
  }),
];
const RADIOGRAPH: Images = ["a radiograph of 1760 x 2140", [corpusPath("pylibjpeg-data/JPEGLosslessSV1/RG2_JPLL.dcm")]];
const GRAY: Images = ["8-bit gray of 1024 x 768", [corpusPath("pydicom-data/JPGLosslessP14SV1_1s_1f_8b.dcm")]];
const COLOR: Images = ["an RGB ultrasound of 640 x 480", [corpusPath("pydicom-data/US1_UNCR.dcm")]];
const MR: Images = ["an MR of 1024 x 1024", [corpusPath("pydicom-data/MR2_UNCR.dcm")]];

async function converted(path: string, syntax: string): Promise<Uint8Array> {
  return write(await pixel.transcode(core.parse(readFileSync(path)), syntax));
}

/** Times the contenders on the images in a transfer syntax, once they have given the same results. */
async function timeOn(
  task: string,
  [title, paths]: Images,
  syntax: string,
  contenders: Record<string, Contender>,
  targets: CompareOptions["targets"] = {},
): Promise<void> {
  const files = await Promise.all(paths.map((path) => converted(path, syntax)));
  const runs: Record<string, () => Promise<void>> = {};
  const expected: ArrayBufferView[] = [];
  for (const [name, prepare] of Object.entries(contenders)) {
    const works = await Promise.all(files.map(prepare));
    for (const [i, work] of works.entries()) {
      const result = await work();
      expected[i] ??= result;
      checkSame(result, expected[i]);
    }
    runs[name] = async () => {
      for (const work of works) await work();
    };
  }
  await compare(`${task}: ${title}`, runs, { targets, per: [files.length, "frame"], rounds: 11, warmUpMs: 150 });
}

const decoding =
  ({ parse, decodeFrame }: Toolkit): Contender =>
  async (bytes) => {
    const file = parse(bytes);
    return async () => (await decodeFrame(file, 0)).data;
  };

const encoding =
  (syntax: string) =>
  ({ parse, decodeFrame, CodecRegistry }: Toolkit): Contender =>
  async (bytes) => {
    const frame = await decodeFrame(parse(bytes), 0);
    const encoder = new CodecRegistry().encoder(syntax) as pixel.Encoder;
    return async () =>
      (await encoder.encode(frame, { transferSyntax: syntax, quality: 90, maxError: 0, ratio: 1 })).bytes;
  };

const rendering =
  ({ parse, render }: Toolkit): Contender =>
  async (bytes) => {
    const file = parse(bytes);
    return async () => (await render(file, 0)).data;
  };

const windowing =
  ({ parse, createRenderer }: Toolkit): Contender =>
  async (bytes) => {
    const renderer = await createRenderer(parse(bytes), 0);
    const image = renderer.render();
    return () => renderer.render({ window: "lung" }, image).data;
  };

const losslessDecoderJs: Contender = async (bytes) => {
  const { Decoder } = require("jpeg-lossless-decoder-js");
  const { buffer } = new Uint8Array((await core.readFrame(core.parse(bytes), 0)).bytes);
  return () => new Decoder().decode(buffer, 0, buffer.byteLength);
};

const dcmjsCodecs =
  (method: "decodeRle" | "decodeJpeg"): Contender =>
  async (bytes) => {
    const { Context, NativeCodecs } = require("dcmjs-codecs");
    const file = core.parse(bytes);
    const frame = await pixel.decodeFrame(file, 0);
    const attributes = {
      ...frame,
      width: frame.columns,
      height: frame.rows,
      pixelRepresentation: Number(frame.signed),
      planarConfiguration: 0,
      photometricInterpretation: frame.photometric,
      encodedBuffer: (await core.readFrame(file, 0)).bytes,
    };
    return () => NativeCodecs[method](new Context(attributes)).getDecodedBuffer();
  };

/** Whole processes, each of which starts cold and reads, parses and decodes 140 slices. */
async function coldStart(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  try {
    const [, paths] = CT;
    for (const [i, path] of paths.entries()) {
      writeFileSync(join(folder, String(i)), await converted(path, UID.JPEGLosslessSV1));
    }
    const script = `
      import { readFileSync } from "node:fs";
      import { parse } from "@x/dicom-core";
      import { decodeFrame } from "@x/dicom-pixel";
      for (let i = 0; i < 140; i++) await decodeFrame(parse(readFileSync(process.argv[1] + "/" + (i % ${paths.length}))));`;
    const args = ["--input-type=module", "-e", script, folder];
    const contenders = {
      ours: () => measureProcess(args),
      released: () => measureProcess(args, { cwd: join(releasedRoot(), "tools/bench") }),
      "ours without WebAssembly": () => measureProcess(["--no-expose-wasm", ...args]),
    };
    const options = { rounds: 3, warmUpMs: 0 };
    await compare("Decoding JPEG lossless: 140 CT slices, as a whole process", contenders, options);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const current: Toolkit = { ...pixel, parse: core.parse };
  const released: Toolkit = {
    ...(await importReleased<typeof pixel>("@x/dicom-pixel")),
    parse: (await importReleased<typeof core>("@x/dicom-core")).parse,
  };
  await require("dcmjs-codecs").NativeCodecs.initializeAsync();
  const both = (make: (toolkit: Toolkit) => Contender) => ({ ours: make(current), released: make(released) });
  const times = (faster: number) => ({ released: { faster } });
  const native = UID.ExplicitVRLittleEndian;

  const jpegPeers = { "jpeg-lossless-decoder-js": losslessDecoderJs, "dcmjs-codecs": dcmjsCodecs("decodeJpeg") };
  for (const images of [CT, RADIOGRAPH, GRAY]) {
    await timeOn("Decoding JPEG lossless", images, UID.JPEGLosslessSV1, { ...both(decoding), ...jpegPeers }, times(2));
  }
  await coldStart();
  for (const images of [CT, COLOR]) {
    await timeOn("Encoding JPEG lossless", images, native, both(encoding(UID.JPEGLosslessSV1)), times(2));
  }
  for (const images of [CT, MR, COLOR]) {
    const contenders = { ...both(decoding), "dcmjs-codecs": dcmjsCodecs("decodeRle") };
    await timeOn("Decoding RLE", images, UID.RLELossless, contenders, times(1.3));
  }
  await timeOn("Encoding RLE", CT, native, both(encoding(UID.RLELossless)));
  for (const images of [CT, MR, COLOR])
    await timeOn("Rendering a native frame", images, native, both(rendering), times(4));
  await timeOn("Rendering again with another window", CT, native, both(windowing), times(4));
}
