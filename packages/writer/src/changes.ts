// Whether a write gives a file back as it was read. Only then may its defects be kept.
import type { DicomFile } from "@x/dicom-core";
import { hasNewPreamble, isUntouched, placementOf } from "@x/dicom-core/internal/encoding";
import type { WriteOptions } from "./options.ts";

/** Whether the options, or the way that a file was read, ask for its elements to be encoded anew. */
export function asksToReencode(file: DicomFile, { normalize, utf8, sequenceLengths }: WriteOptions): boolean {
  const byOptions = normalize || utf8 || sequenceLengths !== undefined;
  return byOptions || placementOf(file)?.origin.forcedCharset !== undefined;
}

/** Whether a file has been edited, was only partly read, or is being converted. */
export function isChanged(file: DicomFile, options: WriteOptions): boolean {
  const isEdited = !isUntouched(file) || !isUntouched(file.meta) || hasNewPreamble(file);
  const isConverted = options.transferSyntax !== undefined || asksToReencode(file, options);
  return isEdited || isConverted || !file.complete;
}
