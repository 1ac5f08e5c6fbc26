// Reads as little of a file as will answer a question, since over an archive the reading is most of the work.
import { type DicomError, type DicomFile, type OpenOptions, parse } from "@x/dicom-core";
import { openHeader, readStart, withFile } from "../input.ts";
import type { Entry } from "./task.ts";

/** Most headers fit in the first, and nearly all in the second. */
const BUFFERS = [new Uint8Array(16384), new Uint8Array(262144)];

/** Calls `use` with a file read up to `options.stopAt`. Its bytes are reused, so nothing may keep a view of them. */
export function peek<T>({ path, regular }: Entry, options: OpenOptions, use: (file: DicomFile) => T): T | Promise<T> {
  for (const buffer of regular ? BUFFERS : []) {
    const bytes = readStart(path, buffer);
    const isWhole = bytes.length < buffer.length;
    let file: DicomFile;
    try {
      file = parse(bytes, options);
    } catch (error) {
      if (isWhole || ((error as DicomError).code === "NOT_DICOM" && buffer === BUFFERS[1])) throw error;
      continue;
    }
    // A start that parses to its very end was only cut between two elements.
    if (isWhole || !file.complete) return use(file);
  }
  return withFile(openHeader(path, options), use);
}
