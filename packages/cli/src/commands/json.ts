import type { DicomFile } from "@x/dicom-core";
import { openInput, type ReadFlags, readOptions, showFile } from "../input.ts";
import { print } from "../terminal.ts";
import { jsonText } from "../text-formats.ts";

/** The flags of `dicom json`. */
export interface JSONFlags extends ReadFlags {
  meta?: boolean;
  compact?: boolean;
  skipPixelData?: boolean;
}

const TRANSFER_SYNTAX = "00020010";
/** As base64, more than this would not fit in a string. */
const LARGEST_INLINE = 300 * 2 ** 20;

/** Prints a file as DICOM JSON. */
export async function json(path: string, flags: JSONFlags): Promise<void> {
  const options = { ...readOptions(flags), skipPixelData: flags.skipPixelData, bulkThreshold: Infinity };
  await showFile(path, openInput(path, options), async (file) => {
    await loadPixels(file);
    const meta = flags.meta ? file.meta.toJSON() : {};
    // Without its transfer syntax, nobody could decode compressed pixel data again.
    if (file.element("PixelData")?.encapsulated) meta[TRANSFER_SYNTAX] = { vr: "UI", Value: [file.transferSyntax] };
    await print(`${jsonText({ ...meta, ...file.toJSON() }, flags.compact ? undefined : 2)}\n`);
  });
}

async function loadPixels(file: DicomFile): Promise<void> {
  for (const element of file) {
    if (element.length > LARGEST_INLINE) throw new Error("A value is too large for JSON text. Try --skip-pixel-data.");
    // The source of a damaged file is closed, and its value gets a BulkDataURI.
    if (!element.loaded) await element.load().catch((error) => (file.complete ? Promise.reject(error) : undefined));
  }
}
