// A CT series to NIfTI, as a whole process, against dcm2niix.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { SHARED } from "../../../../tests/support/corpus.ts";
import { compare, measureProcess, report, type SpeedTarget } from "../harness.ts";

const BIN = fileURLToPath(new URL("../../../../packages/cli/dist/bin.js", import.meta.url));
const SLICES = 140;
const VOLUME_MB = (SLICES * 512 * 512 * 2) / 1e6;

/** A real abdominal CT's three slices, repeated along a longer scan. DCMTK compresses them. */
function makeSeries(root: string, name: string, compress: boolean): string {
  const source = join(SHARED, "series", "ct-liver");
  const models = readdirSync(source).map((file) => {
    const copy = join(root, "model.dcm");
    measureProcess([compress ? "+e1" : "+te", join(source, file), copy], {
      program: compress ? "dcmcjpeg" : "dcmconv",
    });
    return parse(readFileSync(copy));
  });
  const folder = join(root, name);
  mkdirSync(folder);
  for (let k = 0; k < SLICES; k++) {
    const place = {
      SOPInstanceUID: `2.25.${k + 1}`,
      InstanceNumber: k + 1,
      ImagePositionPatient: [-235.2, -226.8, k],
      SliceLocation: k,
    };
    writeFileSync(join(folder, `${k}.dcm`), write(models[k % models.length].merge(place)));
  }
  return folder;
}

async function measure(
  title: string,
  input: string,
  out: string,
  extension: string,
  target: SpeedTarget,
): Promise<void> {
  const zipping = extension === "nii.gz" ? "i" : "n";
  const [ours, theirs] = ["ours", "theirs"].map((name) => join(out, `${name}.${extension}`));
  const convert = (): ReturnType<typeof measureProcess> => {
    rmSync(ours, { force: true });
    return measureProcess([BIN, "volume", input, "-o", ours]);
  };
  const contenders = {
    "dicom volume": convert,
    dcm2niix: () => {
      rmSync(theirs, { force: true });
      return measureProcess(["-z", zipping, "-b", "n", "-f", "theirs", "-o", out, input], { program: "dcm2niix" });
    },
  };
  await compare(title, contenders, { targets: { dcm2niix: target }, rounds: zipping === "i" ? 3 : 5, warmUpMs: 0 });
  report("size against dcm2niix's file", statSync(ours).size / statSync(theirs).size, "x");
  report("peak memory", convert().peakMB, "MB", { atMost: VOLUME_MB + 120 });
  // dcm2niix would choose another name beside a file with either extension.
  rmSync(theirs);
}

/** The peak memory of a program that holds the whole volume. */
function measureLoading(input: string): void {
  const program = `
    import { readdirSync } from "node:fs";
    import { openFile } from "@x/dicom-core/node";
    import { findStacks, loadVolume } from "@x/dicom-volume";
    const files = await Promise.all(readdirSync(process.argv[1]).map((name) => openFile(process.argv[1] + "/" + name)));
    console.log((await loadVolume(findStacks(files)[0])).data.byteLength);`;
  const { ms, peakMB, stdout } = measureProcess(["--input-type=module", "-e", program, input]);
  console.log("\nopenFile, findStacks and loadVolume, uncompressed");
  report("whole process", ms, "ms");
  report("peak memory", peakMB, "MB", { atMost: Number(stdout) / 1e6 + 120 });
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const root = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  try {
    const [native, lossless] = [makeSeries(root, "native", false), makeSeries(root, "lossless", true)];
    await measure(`${SLICES} CT slices in JPEG lossless to .nii`, lossless, root, "nii", { faster: 2 });
    await measure(`${SLICES} uncompressed CT slices to .nii`, native, root, "nii", { within: 3 });
    await measure(`${SLICES} uncompressed CT slices to .nii.gz`, native, root, "nii.gz", { faster: 2 });
    measureLoading(native);
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}
