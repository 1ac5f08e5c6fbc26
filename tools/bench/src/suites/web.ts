// A study of 1 GB from Orthanc to the disk, as whole processes, against curl and dicomweb-client.
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Dataset, SOPClassUID } from "@x/dicom-core";
import { connect } from "@x/dicom-web";
import { startOrthanc } from "../../../../tests/support/orthanc.ts";
import { measureProcess, median, type ProcessCost, report } from "../harness.ts";

const BIN = fileURLToPath(new URL("../../../../packages/cli/dist/bin.js", import.meta.url));
const STUDY = "2.25.1";
const SLICES = 2000;
const SLICE_BYTES = 512 * 512 * 2;
const ROUNDS = 3;
const ACCEPT = 'multipart/related; type="application/dicom"; transfer-syntax=*';

const WITH_DICOMWEB_CLIENT = `
  globalThis.XMLHttpRequest = require("xhr2");
  const [url, out] = process.argv.slice(1), fs = require("node:fs");
  fs.mkdirSync(out);
  new (require("dicomweb-client").api.DICOMwebClient)({ url })
    .retrieveStudy({ studyInstanceUID: "${STUDY}" })
    .then((files) => files.forEach((file, i) => fs.writeFileSync(out + "/" + i, new Uint8Array(file))));`;

function* slices(): Generator<Dataset> {
  const PixelData = Uint16Array.from({ length: SLICE_BYTES / 2 }, () => Math.random() * 4096);
  const image = { Rows: 512, Columns: 512, BitsAllocated: 16, BitsStored: 12, HighBit: 11, PixelRepresentation: 0 };
  for (let i = 0; i < SLICES; i++) {
    const uids = { StudyInstanceUID: STUDY, SeriesInstanceUID: `2.25.2.${i >> 9}`, SOPInstanceUID: `2.25.3.${i}` };
    yield Dataset.from({ SOPClassUID: SOPClassUID.CTImageStorage, PatientID: "P", ...uids, ...image, PixelData });
  }
}

function bytesUnder(folder: string): number {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return entries.reduce((sum, entry) => sum + statSync(join(entry.parentPath, entry.name)).size, 0);
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const orthanc = await startOrthanc();
  const root = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  const out = join(root, "out");
  const url = `${orthanc.web}/studies/${STUDY}`;
  const contenders: Record<string, () => ProcessCost> = {
    // None of the others flushes its files.
    "dicom get": () => measureProcess([BIN, "get", orthanc.web, "--study", STUDY, "-o", out, "--no-sync"]),
    curl: () =>
      measureProcess(["-sf", "-H", `Accept: ${ACCEPT}`, "--create-dirs", "-o", join(out, "all"), url], {
        program: "curl",
      }),
    "dicomweb-client": () => measureProcess(["-e", WITH_DICOMWEB_CLIENT, orthanc.web, out]),
  };
  try {
    await (await connect(orthanc.web)).store(slices());
    const costs: ProcessCost[][] = Object.keys(contenders).map(() => []);
    for (let round = 0; round < ROUNDS; round++) {
      for (const [i, contender] of Object.values(contenders).entries()) {
        costs[i].push(contender());
        if (bytesUnder(out) < SLICES * SLICE_BYTES) throw new Error("A contender missed some files.");
        rmSync(out, { recursive: true });
      }
    }
    console.log("\n2,000 slices, 1 GB");
    const [ours, curl, rival] = costs.map((each) => ({
      ms: median(each.map(({ ms }) => ms)),
      peakMB: median(each.map(({ peakMB }) => peakMB)),
    }));
    for (const [i, { ms }] of [ours, curl, rival].entries()) report(Object.keys(contenders)[i], ms / 1000, "s");
    report("time against curl", ours.ms / curl.ms, "x", { atMost: 1.5 });
    report("speed against dicomweb-client", rival.ms / ours.ms, "x", { atLeast: 2 });
    report("peak memory", ours.peakMB, "MB", { atMost: 150 });
    report("peak memory of dicomweb-client", rival.peakMB, "MB");
  } finally {
    await orthanc.stop();
    rmSync(root, { recursive: true, force: true });
  }
}
