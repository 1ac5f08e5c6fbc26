import { DicomError } from "@x/dicom-core";
import { type Finding, validate } from "@x/dicom-core/validate";
import type { Task } from "../batch/task.ts";
import { openHeader, type ReadFlags, readOptions, withFile } from "../input.ts";

/** A finding, or the error that ended the read. */
export type Fault = Omit<Finding, "code"> & { code: string };

/** Gives each file's findings. A damaged file is checked as far as it goes. */
export function createTask({ charset }: ReadFlags): Task<Fault[]> {
  return async ({ path }) => {
    try {
      return { status: "done", data: await withFile(openHeader(path, readOptions({ charset })), validate) };
    } catch (error) {
      if (!(error instanceof DicomError && error.partial)) throw error;
      const { code, message, offset } = error;
      const found = validate(error.partial).filter((finding) => finding.code !== "PARTIAL_FILE");
      return { status: "done", data: [...found, { code, severity: "error", path: error.path ?? "", message, offset }] };
    }
  };
}
