import { DicomError } from "@x/dicom-core";

/** The `DicomError` that a call throws. If it returns, or throws anything else, the test fails. */
export function faultOf(call: () => unknown): DicomError {
  try {
    call();
  } catch (error) {
    if (error instanceof DicomError) return error;
    throw error;
  }
  throw new Error("Nothing was thrown.");
}

/** The code of the `DicomError` that a call throws. */
export const codeOf = (call: () => unknown) => faultOf(call).code;
