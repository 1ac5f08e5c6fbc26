import { DicomError, hasPixelData } from "@x/dicom-core";
import { extractDocument } from "@x/dicom-iod";
import { openInput, type ReadFlags, readOptions, withFile } from "../input.ts";
import { prepareOutput, save } from "../output.ts";
import { checkDocumentName } from "../output-names.ts";
import { describeWarning, fail, note } from "../terminal.ts";

/** Saves the document that an instance holds. */
export async function extract(input: string, flags: ReadFlags & { output: string; force?: boolean }): Promise<void> {
  prepareOutput(flags.output);
  await withFile(openInput(input, readOptions(flags)), async (file) => {
    if (hasPixelData(file) && !file.has("EncapsulatedDocument")) {
      throw new DicomError("MISSING_ATTRIBUTE", "It is an image, and holds no document. To save it, use dicom image.");
    }
    for (const warning of file.warnings) note("warning", input, describeWarning(warning));
    const { bytes, mimeType } = await extractDocument(file);
    checkDocumentName(flags.output, mimeType);
    await save(flags.output, bytes, { overwrite: flags.force === true });
  }).catch((error) => fail(input, error));
}
