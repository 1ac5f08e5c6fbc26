// Reads DICOM files by path, in Node.
import { fileSource } from "@x/dicom-io/node";
import type { DicomFile } from "../dataset/file.ts";
import type { OpenOptions } from "../read/collector.ts";
import { open } from "../read/open.ts";
import type { ParseOptions } from "../read/options.ts";
import { parse } from "../read/parse.ts";

/** Reads a whole file into memory and parses it. For a large file, or for its header alone, use `openFile`. */
export async function readFile(path: string | URL, options?: ParseOptions): Promise<DicomFile> {
  const source = fileSource(path);
  try {
    return parse(await source.read(0, await source.size()), options);
  } finally {
    await source.close();
  }
}

/** Reads the header of a file of any size, and keeps it open for its bulk values. Close it, or use `await using`. */
export async function openFile(path: string | URL, options?: OpenOptions): Promise<DicomFile> {
  return open(fileSource(path), options);
}
