// `npm start`: runs the built command with the arguments given, or with none dumps a small synthetic file.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

const built = (/** @type {string} */ path) => new URL(`../packages/${path}`, import.meta.url);
const args = process.argv.slice(2);

/** @returns {Promise<Uint8Array>} */
async function sample() {
  const { Dataset, SOPClassUID } = await import(built("core/dist/index.js").href);
  const { write } = await import(built("writer/dist/index.js").href);
  return write(
    Dataset.from({
      SOPClassUID: SOPClassUID.SecondaryCaptureImageStorage,
      SOPInstanceUID: "2.25.3",
      StudyInstanceUID: "2.25.1",
      SeriesInstanceUID: "2.25.2",
      StudyDate: "20260115",
      Modality: "OT",
      PatientName: "Sample^Synthetic",
      PatientID: "SAMPLE-1",
      ProcedureCodeSequence: [{ CodeValue: "RAMP", CodingSchemeDesignator: "99SAMPLE", CodeMeaning: "Gray ramp" }],
      SamplesPerPixel: 1,
      PhotometricInterpretation: "MONOCHROME2",
      Rows: 16,
      Columns: 16,
      PixelSpacing: [0.5, 0.5],
      BitsAllocated: 8,
      BitsStored: 8,
      HighBit: 7,
      PixelRepresentation: 0,
      PixelData: Uint8Array.from({ length: 256 }, (_, i) => i),
    }),
  );
}

const input = args.length > 0 ? undefined : await sample();
const { status } = spawnSync(
  process.execPath,
  [fileURLToPath(built("cli/dist/bin.js")), ...(input ? ["dump", "-"] : args)],
  {
    // npm runs scripts in the project's folder, but paths are meant from where the user is.
    cwd: process.env.INIT_CWD,
    input,
    stdio: [input ? "pipe" : "inherit", "inherit", "inherit"],
  },
);
process.exitCode = status ?? 1;
