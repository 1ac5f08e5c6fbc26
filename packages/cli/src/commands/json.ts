import { DicomError, type DicomFile, jsonChunks } from "@x/dicom-core";
import { openInput, type ReadFlags, readOptions, showFile } from "../input.ts";
import { print } from "../terminal.ts";

/** The flags of `dicom json`. */
export interface JSONFlags extends ReadFlags {
  meta?: boolean;
  compact?: boolean;
  skipPixelData?: boolean;
}

/** As base64, more than this would not fit in the string that `convert`, like most readers, parses. */
const LARGEST_INLINE = 300 * 2 ** 20;

/** Prints a file as DICOM JSON. */
export async function json(path: string, flags: JSONFlags): Promise<void> {
  const options = { ...readOptions(flags), skipPixelData: flags.skipPixelData, bulkThreshold: Infinity };
  await showFile(path, openInput(path, options), async (file) => {
    await loadPixels(file);
    const shown = file.clone();
    for (const element of flags.meta ? file.meta : []) shown.setElement(element);
    // Without its transfer syntax, nobody could decode compressed pixel data again.
    if (file.element("PixelData")?.encapsulated) shown.set("TransferSyntaxUID", file.transferSyntax, { check: false });
    for (const chunk of jsonChunks(shown, { indent: flags.compact ? 0 : 2 })) await print(chunk);
    await print("\n");
  });
}

async function loadPixels(file: DicomFile): Promise<void> {
  for (const element of file) {
    if (element.vr === "SQ") continue;
    if (element.length > LARGEST_INLINE) {
      throw new DicomError("LIMIT_EXCEEDED", "A value is too large for JSON text. Try --skip-pixel-data.");
    }
    // The source of a damaged file is closed, and its value gets a BulkDataURI.
    if (!element.loaded) await element.load().catch((error) => (file.complete ? Promise.reject(error) : undefined));
  }
}
