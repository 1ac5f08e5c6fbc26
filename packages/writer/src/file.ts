// A whole file, ready to be joined or streamed.
import { type Dataset, DicomFile } from "@x/dicom-core";
import { editedTags, isDirectory } from "@x/dicom-core/layout";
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

/** A data set as a file, with any elements of group 0002 in its meta. It copies only if it must. */
export function asFile(dataset: Dataset): DicomFile {
  const hasMetaTags = editedTags(dataset).some((tag) => tag >>> 16 === 2);
  if (dataset instanceof DicomFile && !hasMetaTags) return dataset;
  return DicomFile.from(dataset);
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
  const moves = isDirectory(file) && !staysInPlace(file, target, options, headLength);
  return { head: parts, body: encode(moves ? withOffsets(file, headLength, encode) : file) };
}
