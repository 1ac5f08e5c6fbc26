// A structured report as text.
import { open } from "@x/dicom-core";
import { formatReport, readReport } from "@x/dicom-sr";

/** The report's header, and its content as an indented tree. */
export async function reportText(file: File): Promise<{ text: string }> {
  return { text: formatReport(readReport(await open(file))) };
}
