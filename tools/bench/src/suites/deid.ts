// De-identification in memory, beside the last release and the least that any tool must do: read, edit and write.
import * as core from "@x/dicom-core";
import * as deid from "@x/dicom-deid";
import * as writer from "@x/dicom-writer";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { compare } from "../harness.ts";
import { importReleased } from "../released.ts";

type Toolkit = typeof core & typeof deid & typeof writer;

const RESEARCH_OPTIONS: deid.DeidentifyOptions = {
  dates: "shift",
  retainSafePrivate: true,
  cleanDescriptors: true,
  cleanStructuredContent: true,
  cleanGraphics: true,
};

function pipelineOf({ parse, Deidentifier, write }: Toolkit, options: deid.DeidentifyOptions = {}) {
  const deidentifier = new Deidentifier({ secret: "benchmark", ...options });
  return (bytes: Uint8Array) => write(deidentifier.deidentify(parse(bytes)).file);
}

async function measure(title: string, inputs: Uint8Array[], released: Toolkit): Promise<void> {
  const current: Toolkit = { ...core, ...deid, ...writer };
  const each = (work: (bytes: Uint8Array) => Uint8Array) => () =>
    inputs.reduce((size, bytes) => size + work(bytes).length, 0);
  await compare(
    title,
    {
      "parse, deidentify, write": each(pipelineOf(current)),
      "the same in the last release": each(pipelineOf(released)),
      "with shifted dates, safe private elements and cleaning": each(pipelineOf(current, RESEARCH_OPTIONS)),
      "parse, set one value, write": each((bytes) => writer.write(core.parse(bytes).set("PatientID", "A1"))),
    },
    { per: [inputs.length, "file"] },
  );
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const modules = await Promise.all(["core", "deid", "writer"].map((name) => importReleased(`@x/dicom-${name}`)));
  const released: Toolkit = Object.assign({}, ...modules);
  const names = corpus()
    .filter(({ name, intact }) => intact && !name.includes("DICOMDIR"))
    .map(({ name }) => name);
  const slice = core.parse(corpusBytes(names.find((name) => name.endsWith("/CT_small.dcm")) as string));
  // Each has its own UID, and there are more than the de-identifier remembers.
  const slices = Array.from({ length: 5000 }, (_, i) => writer.write(slice.set("SOPInstanceUID", `2.25.${i + 1}`)));
  await measure("Small CT slices", slices, released);
  await measure("The corpus", names.map(corpusBytes), released);
}
