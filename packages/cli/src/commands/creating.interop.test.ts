// What the commands build, judged by dicom3tools, DCMTK and ImageMagick.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse, TransferSyntaxUID } from "@x/dicom-core";
import { readDicomdir } from "@x/dicom-core/dicomdir";
import { buildSecondaryCapture } from "@x/dicom-iod";
import { write } from "@x/dicom-writer";
import { describe, expect, test } from "vitest";
import { dicom, listing, written } from "../../../../tests/support/cli.ts";
import { corpusPath } from "../../../../tests/support/corpus.ts";
import { exifSegment, withSegments } from "../../../../tests/support/photographs.ts";
import { run, scratch } from "../../../../tests/support/tools.ts";

const CT = corpusPath("pydicom/CT_small.dcm");
const PDF = "%PDF-1.4\n1 0 obj<</Type/Catalog>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n";

function tool(cwd, program, ...args) {
  const { status, stdout, stderr } = run(program, args, { cwd });
  expect(status, `${program}: ${stderr}`).toBe(0);
  return stdout + stderr;
}

const errorsIn = (...path) => run("dciodvfy", [join(...path)]).stderr.match(/^Error.*/gm) ?? [];

function create(folder, input, ...flags) {
  const { status, stderr } = dicom(folder, ["create", input, "-o", "out.dcm", "--study-from", CT, "-f", ...flags]);
  expect({ status, stderr, errors: errorsIn(folder, "out.dcm") }).toEqual({ status: 0, stderr: "", errors: [] });
  return written(folder, "out.dcm");
}

/** The largest and the mean difference, from 0 to 255, between two pictures of one size. */
function difference(folder, ...names) {
  const [first, second] = names.map((name) => {
    const size = tool(
      folder,
      "convert",
      name,
      "-depth",
      "16",
      "-write",
      `rgb:${name}.raw`,
      "-format",
      "%wx%h",
      "info:",
    );
    return { size, samples: new Uint16Array(new Uint8Array(readFileSync(join(folder, `${name}.raw`))).buffer) };
  });
  expect(first.size).toBe(second.size);
  const errors = Array.from(first.samples, (sample, i) => Math.abs(sample - second.samples[i]) / 257);
  return { most: Math.max(...errors), mean: errors.reduce((a, b) => a + b) / errors.length };
}

describe("a PNG", () => {
  const alpha = "( -size 23x17 gradient: ) -alpha off -compose CopyOpacity -composite";
  const type = (color, depth) => `-depth ${depth} -define png:color-type=${color} -define png:bit-depth=${depth}`;
  test.each([
    ["1-bit gray", `-monochrome ${type(0, 1)}`, 1, 8],
    ["4-bit gray", `-colorspace Gray ${type(0, 4)}`, 1, 8],
    ["16-bit gray", `-colorspace Gray ${type(0, 16)}`, 1, 16],
    ["gray and alpha", `-colorspace Gray ${alpha} ${type(4, 8)}`, 1, 8],
    ["interlaced RGB", `-interlace PNG ${type(2, 8)}`, 3, 8],
    [
      "RGB with one transparent color",
      `-depth 8 -shave 1x1 -bordercolor red -border 1 -transparent red ${type(2, 8)}`,
      3,
      8,
    ],
    ["RGBA", `${alpha} ${type(6, 8)}`, 3, 8],
    ["16-bit interlaced RGBA", `${alpha} -interlace PNG ${type(6, 16)}`, 3, 16],
    ["a palette", "-colors 9 -define png:format=png8", 3, 8],
    ["a palette with transparency", `${alpha} -define png:format=png8`, 3, 8],
    ["a palette of grays", "-colorspace Gray -colors 9 -define png:format=png8", 1, 8],
  ])("of %s gives a valid image that DCMTK shows alike", (_, options, samples, bits) => {
    const folder = scratch();
    tool(folder, "convert", "rose:", "-resize", "23x17!", ...options.split(" "), "-strip", "in.png");
    const file = create(folder, "in.png");
    expect([file.get("SamplesPerPixel"), file.get("BitsStored")]).toEqual([samples, bits]);
    tool(folder, "convert", "in.png", "-background", "white", "-alpha", "remove", "-depth", `${bits}`, "want.ppm");
    tool(folder, "dcm2pnm", "+opn", `${bits}`, "out.dcm", "got.pnm");
    expect(difference(folder, "want.ppm", "got.pnm").most).toBeLessThanOrEqual(bits === 8 ? 1 : 0.01);
  });
});

describe("a JPEG", () => {
  function photograph(size, options, orientation) {
    const folder = scratch();
    tool(folder, "convert", "rose:", "-resize", `${size}!`, ...options.split(" "), "plain.jpg");
    writeFileSync(
      join(folder, "in.jpg"),
      withSegments(readFileSync(join(folder, "plain.jpg")), exifSegment(orientation)),
    );
    const file = create(folder, "in.jpg");
    expect(readFileSync(join(folder, "out.dcm"), "latin1")).not.toMatch(/Exif|Ana's home/);
    tool(folder, "convert", "in.jpg", "-auto-orient", "-colorspace", "sRGB", "want.ppm");
    tool(folder, "dcmj2pnm", "out.dcm", "got.pnm");
    return {
      isCompressed: file.transferSyntax === TransferSyntaxUID.JPEGBaseline8Bit,
      ...difference(folder, "want.ppm", "got.pnm"),
    };
  }

  test.each([1, 2, 3, 4, 5, 6, 7, 8])(
    "in orientation %i is turned upright, and stays a JPEG if its blocks allow",
    (orientation) => {
      const whole = photograph("64x48", "-sampling-factor 2x2", orientation);
      const ragged = photograph("67x45", "-sampling-factor 2x1 -interlace JPEG", orientation);
      expect([whole.isCompressed, ragged.isCompressed]).toEqual([true, orientation === 1 || orientation === 5]);
      // Decoders round differently along rows and columns.
      expect(whole.mean).toBeLessThan(1);
      // Transposed 4:2:2 has its chroma halved vertically, which DCMTK repeats and ImageMagick interpolates.
      expect(ragged.mean).toBeLessThan(orientation === 5 ? 3 : 1);
    },
  );

  test.each([
    ["progressive", "-interlace JPEG -sampling-factor 2x2"],
    ["progressive and gray", "-interlace JPEG -colorspace Gray"],
    ["not subsampled", "-sampling-factor 1x1"],
  ])("that is %s decodes to the very same pixels", (_, options) => {
    expect(photograph("67x45", options, 1)).toMatchObject({ isCompressed: true, most: 0 });
  });

  test("in CMYK becomes RGB", () => {
    const { isCompressed, mean } = photograph("32x16", "-colorspace CMYK", 6);
    expect(isCompressed).toBe(false);
    expect(mean).toBeLessThan(1.5);
  });
});

test.each([PDF, `${PDF}\n`])("a PDF comes back with the same bytes from dcm2pdf and from extract (%#)", (pdf) => {
  const folder = scratch();
  writeFileSync(join(folder, "in.pdf"), pdf);
  create(folder, "in.pdf", "--set", "DocumentTitle=Befund für Ana");
  tool(folder, "dcm2pdf", "out.dcm", "dcmtk.pdf");
  tool(folder, "pdf2dcm", "in.pdf", "theirs.dcm");
  dicom(folder, ["extract", "out.dcm", "-o", "ours.pdf"]);
  dicom(folder, ["extract", "theirs.dcm", "-o", "theirs.pdf"]);
  for (const name of ["dcmtk.pdf", "ours.pdf", "theirs.pdf"])
    expect(readFileSync(join(folder, name), "latin1")).toBe(pdf);
});

test.each([
  ["8-bit gray pages", Uint8Array, 1, {}],
  ["16-bit gray pages of a hand", Uint16Array, 1, { attributes: { BodyPartExamined: "HAND" } }],
  [
    "a color loop of the head",
    Uint8ClampedArray,
    4,
    { frameTime: 1000 / 30, attributes: { BodyPartExamined: "HEAD" } },
  ],
])("a new study with %s is valid, and DCMTK finds its last frame", (_, Samples, channels, options) => {
  const folder = scratch();
  const frames = [10, 20, 255].map((value) => ({ width: 3, height: 1, data: new Samples(3 * channels).fill(value) }));
  writeFileSync(join(folder, "out.dcm"), write(buildSecondaryCapture(frames, options)));
  expect(errorsIn(folder, "out.dcm")).toEqual([]);
  const shown = tool(folder, "dcm2pnm", "+F", "3", "+opn", `${8 * Samples.BYTES_PER_ELEMENT}`, "out.dcm");
  expect(shown.trim().split(/\s+/).at(-1)).toBe("255");
});

describe("a file-set", () => {
  const KINDS = {
    "CT_small.dcm": "IMAGE",
    "MR_small_bigendian.dcm": "IMAGE",
    "JPEG2000.dcm": "IMAGE",
    "liver_1frame.dcm": "IMAGE",
    "charset/chrH31.dcm": "IMAGE",
    "rtdose.dcm": "RT DOSE",
    "rtplan.dcm": "RT PLAN",
    "rtstruct.dcm": "RT STRUCTURE SET",
    "test-SR.dcm": "SR DOCUMENT",
    "waveform_ecg.dcm": "WAVEFORM",
  };
  const inputs = Object.keys(KINDS).map((name) => corpusPath(`pydicom/${name}`));

  /** Follows the offsets as dcmdump sees them, and gives the file ID of each record that they lead to. */
  function followed(folder) {
    const [head, ...records] = tool(folder, "dcmdump", "+L", "disc/DICOMDIR").split(
      /\(fffe,e000\) na "Directory Record"/,
    );
    const number = (text, tag) => Number(new RegExp(`\\(0004,${tag}\\) up (\\d+)`).exec(text)[1]);
    const byOffset = new Map(records.map((text) => [Number(/offset=\$(\d+)/.exec(text)[1]), text]));
    const from = (offset) => {
      if (offset === 0) return [];
      const text = byOffset.get(offset);
      const id = /\(0004,1500\) CS \[(.*?)\]/.exec(text)?.[1].replaceAll("\\", "/") ?? [];
      return [id, from(number(text, 1420)), from(number(text, 1400))].flat();
    };
    return from(number(head, 1200));
  }

  function check(folder, count) {
    expect(errorsIn(folder, "disc/DICOMDIR")).toEqual([]);
    const files = listing(folder, "disc").filter((name) => name !== "DICOMDIR");
    expect(files).toHaveLength(count);
    expect(followed(folder).sort()).toEqual(files);
    const records = readDicomdir(written(folder, "disc/DICOMDIR")).records.filter(({ file }) => file);
    for (const { file, dataset } of records) {
      const meta = tool(folder, "dcmdump", "-Un", "+fo", "+P", "0002,0003", "+P", "0002,0010", `disc/${file}`);
      expect(meta.match(/(?<=\[)[\d.]+/g)).toEqual([
        dataset.get("ReferencedSOPInstanceUIDInFile"),
        dataset.get("ReferencedTransferSyntaxUIDInFile"),
      ]);
    }
    return records;
  }

  test("of many kinds of instance is valid, and each has the right record", () => {
    const folder = scratch();
    writeFileSync(join(folder, "in.pdf"), PDF);
    create(folder, "in.pdf");
    expect(dicom(folder, ["dicomdir", ...inputs, "out.dcm", "-o", "disc"]).status).toBe(0);
    const types = new Map(
      check(folder, inputs.length + 1).map(({ dataset, type }) => [
        dataset.get("ReferencedSOPInstanceUIDInFile"),
        type,
      ]),
    );
    const uids = [...inputs, join(folder, "out.dcm")].map((path) => parse(readFileSync(path)).get("SOPInstanceUID"));
    expect(uids.map((uid) => types.get(uid))).toEqual([...Object.values(KINDS), "ENCAP DOC"]);
  });

  test("of a de-identified study is valid", () => {
    const folder = scratch();
    expect(dicom(folder, ["anonymize", corpusPath("pydicom/dicomdirtests/98892001"), "-o", "clean"]).status).toBe(0);
    expect(dicom(folder, ["dicomdir", "clean", "-o", "disc"]).status).toBe(0);
    check(folder, 7);
  });
});
