// What checking modules adds to validation, in memory and as whole processes.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse, SOPClassUID } from "@x/dicom-core";
import { validate } from "@x/dicom-core/validate";
import { validateModules } from "@x/dicom-iod/validate";
import { write } from "@x/dicom-writer";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { compare, measureProcess } from "../harness.ts";

const BIN = fileURLToPath(new URL("../../../../packages/cli/dist/bin.js", import.meta.url));
const targets = { validate: { within: 2 } };

async function inMemory(title: string, inputs: Uint8Array[]): Promise<void> {
  const withModules = (bytes: Uint8Array): number => {
    const file = parse(bytes);
    return validate(file).length + validateModules(file).length;
  };
  await compare(
    title,
    {
      "with modules": () => inputs.map(withModules),
      validate: () => inputs.map((bytes) => validate(parse(bytes)).length),
    },
    { per: [inputs.length, "file"], targets, rounds: 7 },
  );
}

async function asProcess(title: string, path: string): Promise<void> {
  await compare(
    title,
    {
      "validate --iod": () => measureProcess([BIN, "validate", "--iod", path]),
      validate: () => measureProcess([BIN, "validate", path]),
    },
    { targets, rounds: 5 },
  );
}

/** An Enhanced CT image of the corpus, with its frames' functional groups repeated. Its pixels are left out. */
function manyFrames(count: number): Uint8Array {
  const file = parse(corpusBytes("pydicom-data/eCT_Supplemental.dcm"));
  if (file.get("SOPClassUID") !== SOPClassUID.EnhancedCTImageStorage) throw new Error("The image is not Enhanced CT.");
  const [frame] = file.get("PerFrameFunctionalGroupsSequence") ?? [];
  const frames = Array.from({ length: count }, () => frame.clone());
  file.delete("PixelData");
  return write(file.merge({ NumberOfFrames: count, PerFrameFunctionalGroupsSequence: frames }));
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const intact = corpus().filter((file) => file.intact);
  await inMemory(
    "The corpus, in memory",
    intact.map(({ name }) => corpusBytes(name)),
  );
  await inMemory("A structured report, in memory", [corpusBytes("pydicom/test-SR.dcm")]);
  await inMemory("Functional groups of 2,000 frames, in memory", [manyFrames(2000)]);

  const folder = mkdtempSync(join(tmpdir(), "dicom-bench-"));
  try {
    // It has no private elements, which would add to the time of plain validation only.
    const slice = parse(corpusBytes("pydicom/MR_small.dcm"));
    for (let i = 0; i < 2000; i++)
      writeFileSync(join(folder, `${i}`), write(slice.set("SOPInstanceUID", `2.25.${i + 1}`)));
    await asProcess("One MR slice, as a process", join(folder, "0"));
    await asProcess("2,000 MR slices, as a process", folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
