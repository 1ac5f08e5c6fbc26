// A whole file, ready to be joined or streamed.
import type { Dataset, DicomFile } from "@x/dicom-core";
import { asFile } from "@x/dicom-core/internal/dataset";
import { hasDirectoryRecords } from "@x/dicom-core/internal/dicomdir";
import { type Body, checkArguments, encodeBody } from "./body.ts";
import type { Job } from "./context.ts";
import { staysInPlace, withOffsets } from "./dicomdir.ts";
import { encodeHead } from "./meta.ts";
import type { WriteOptions } from "./options.ts";
import type { Part } from "./output.ts";
import { targetOf } from "./syntax.ts";

/** An encoded file. */
export interface EncodedFile {
  head: Part[];
  body: Body;
}

/** Encodes a file. With `split`, the body tells where its pixel group starts. */
export function encodeFile(dataset: Dataset, options: WriteOptions, split = false): EncodedFile {
  checkArguments(dataset, options);
  const file = asFile(dataset);
  const target = targetOf(file, options);
  const { parts, implementation } = encodeHead(file, target, options);
  const encode = (source: DicomFile, onItem?: Job["onItem"]): Body =>
    encodeBody(source, target, options, implementation, split, onItem);
  const headLength = parts.reduce((sum, { length }) => sum + length, 0);
  const moves = hasDirectoryRecords(file) && !staysInPlace(file, target, options, headLength);
  return { head: parts, body: encode(moves ? withOffsets(file, headLength, encode) : file) };
}
