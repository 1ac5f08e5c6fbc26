// Editing a file and building one from nothing, against dcmjs and against a bare copy of the bytes.
import { createRequire } from "node:module";
import { type Attributes, Dataset, parse, SOPClassUID, TransferSyntaxUID } from "@x/dicom-core";
import { write } from "@x/dicom-writer";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { enhancedHeader } from "../enhanced-header.ts";
import { compare } from "../harness.ts";

const dcmjs = createRequire(import.meta.url)("dcmjs");
const { DicomDict, DicomMessage, DicomMetaDictionary } = dcmjs.data;
const NEW_ID = "an-id-of-odd-length";

const edit = (bytes: Uint8Array): Uint8Array => write(parse(bytes).set("PatientID", NEW_ID));

function rivalEdit(bytes: Uint8Array): ArrayBuffer {
  const file = DicomMessage.readFile(bytes.buffer);
  file.upsertTag("00100020", "LO", [NEW_ID]);
  return file.write({ allowInvalidVRLength: true });
}

function rivalCanEdit(bytes: Uint8Array): boolean {
  try {
    return rivalEdit(bytes).byteLength > 0;
  } catch {
    return false;
  }
}

/** Runs the work on each file, keeping only the last result, as a pipeline would. */
function each(files: Uint8Array[], work: (bytes: Uint8Array) => unknown): () => unknown {
  return () => files.reduce((_: unknown, bytes) => work(bytes), undefined);
}

async function editAll(name: string, files: Uint8Array[]): Promise<void> {
  const size = Math.round(files.reduce((sum, { length }) => sum + length, 0) / files.length / 1000);
  const title = `Parse, set one tag and write: ${name} (${files.length} files of ${size} kB on average)`;
  const ours = each(files, edit);
  const per: [number, string] = [files.length, "file"];
  // Apart from dcmjs, whose garbage would cost the other two more than their own work does.
  const copy = each(files, (bytes) => bytes.slice());
  await compare(title, { ours, copy }, { targets: { copy: { within: 1.5 } }, per, rounds: 41, warmUpMs: 1000 });
  await compare(title, { ours, dcmjs: each(files, rivalEdit) }, { targets: { dcmjs: { faster: 15 } }, per, rounds: 9 });
}

/** A structure set, as plain values that both libraries take. */
function structureSet(regions: number, slices: number): Attributes {
  const contour = (z: number): Attributes => ({
    ContourImageSequence: [
      { ReferencedSOPClassUID: SOPClassUID.CTImageStorage, ReferencedSOPInstanceUID: `2.25.${z + 1}` },
    ],
    ContourGeometricType: "CLOSED_PLANAR",
    NumberOfContourPoints: 20,
    ContourData: Array.from({ length: 60 }, (_, i) =>
      i % 3 === 2 ? z * 2.5 : Math.round(1e4 * Math.sin(i + z)) / 100,
    ),
  });
  return {
    SOPClassUID: SOPClassUID.RTStructureSetStorage,
    SOPInstanceUID: "2.25.1",
    ROIContourSequence: Array.from({ length: regions }, (_, i) => ({
      ReferencedROINumber: i + 1,
      ContourSequence: Array.from({ length: slices }, (_, z) => contour(z)),
    })),
  };
}

/** The plain values of a data set, by keyword. */
function valuesOf(dataset: Dataset): Attributes {
  const entries = Array.from(dataset, ({ keyword, vr, items, value }) => [
    keyword,
    vr === "SQ" ? items.map(valuesOf) : value,
  ]);
  return Object.fromEntries(entries.filter(([keyword]) => keyword !== "PixelData"));
}

async function build(name: string, values: Attributes): Promise<void> {
  const ours = (): Uint8Array => write(Dataset.from(values));
  function rival(): ArrayBuffer {
    const file = new DicomDict({ "00020010": { vr: "UI", Value: [TransferSyntaxUID.ExplicitVRLittleEndian] } });
    file.dict = DicomMetaDictionary.denaturalizeDataset(values);
    return file.write();
  }
  const count = (bytes: Uint8Array | ArrayBuffer): number => [...parse(bytes).walk()].length;
  if (count(ours()) !== count(rival())) throw new Error(`The two libraries do not build the same ${name}.`);
  await compare(
    `Build and write ${name} (${count(ours())} elements)`,
    { ours, dcmjs: rival },
    { targets: { dcmjs: { faster: 3 } }, rounds: 9 },
  );
}

/** Measures editing and building. */
export async function run(): Promise<void> {
  dcmjs.log?.setLevel("silent");
  dcmjs.log?.getLogger("validation.dcmjs").setLevel("silent");
  const files = corpus()
    .filter(({ intact }) => intact)
    .map(({ name }) => corpusBytes(name))
    .filter((bytes) => parse(bytes).has("PatientID") && rivalCanEdit(bytes));
  await editAll("corpus", files);
  // A deflated file has to be inflated and deflated again, which no copy does.
  const deflated = TransferSyntaxUID.DeflatedExplicitVRLittleEndian;
  await editAll(
    "corpus without deflated files",
    files.filter((bytes) => parse(bytes).transferSyntax !== deflated),
  );
  const header = enhancedHeader(2000);
  await compare(
    "Parse, set one tag and write: enhanced header of 2,000 frames",
    { ours: () => edit(header), dcmjs: () => rivalEdit(header) },
    { targets: { dcmjs: { faster: 15 } }, rounds: 9 },
  );
  await build("an enhanced header of 2,000 frames", valuesOf(parse(header)));
  await build("a structure set of 2,000 contours", structureSet(20, 100));
}
