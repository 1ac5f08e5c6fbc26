// De-identification in memory, against the least that any tool must do with a file: read it, edit it and write it.
import { parse } from "@x/dicom-core";
import { Deidentifier } from "@x/dicom-deid";
import { write } from "@x/dicom-writer";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { compare } from "../harness.ts";

async function measure(title: string, inputs: Uint8Array[]): Promise<void> {
  const deidentifier = new Deidentifier({ secret: "benchmark" });
  const each = (work: (bytes: Uint8Array) => Uint8Array) => () =>
    inputs.reduce((size, bytes) => size + work(bytes).length, 0);
  await compare(
    title,
    {
      "parse, deidentify, write": each((bytes) => write(deidentifier.deidentify(parse(bytes)).file)),
      "parse, set one value, write": each((bytes) => write(parse(bytes).set("PatientID", "A1"))),
    },
    { per: [inputs.length, "file"] },
  );
}

/** Runs the suite. */
export async function run(): Promise<void> {
  const names = corpus()
    .filter(({ name, intact }) => intact && !name.includes("DICOMDIR"))
    .map(({ name }) => name);
  const slice = parse(corpusBytes(names.find((name) => name.endsWith("/CT_small.dcm")) as string));
  // Each has its own UID, and there are more than the de-identifier remembers.
  const slices = Array.from({ length: 5000 }, (_, i) => write(slice.set("SOPInstanceUID", `2.25.${i + 1}`)));
  await measure("Small CT slices", slices);
  await measure("The corpus", names.map(corpusBytes));
}
