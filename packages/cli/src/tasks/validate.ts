import { DicomError, type DicomFile } from "@x/dicom-core";
import { type Finding, validate } from "@x/dicom-core/validate";
import type { ModuleFinding } from "@x/dicom-iod/validate";
import type { Task } from "../batch/task.ts";
import { openHeader, type ReadFlags, readOptions, withFile } from "../input.ts";

/** A finding, or the error that ended the read. */
export type Fault = Omit<Finding, "code"> & Pick<ModuleFinding, "module" | "type"> & { code: string };

/** What `dicom validate` does to each file. */
export interface ValidateSettings extends ReadFlags {
  iod?: boolean;
}

const DICOS_CLASSES = "1.2.840.10008.5.1.4.1.1.501.";

async function moduleChecker(): Promise<(file: DicomFile) => Promise<Fault[]>> {
  const { validateModules } = await import("@x/dicom-iod/validate");
  return async (file) => {
    const sopClass = file.element("SOPClassUID");
    const mayBeDicos = file.complete && sopClass?.vr === "UI" && sopClass.text.startsWith(DICOS_CLASSES);
    const dicos = mayBeDicos ? await import("@x/dicom-dicos") : undefined;
    return dicos?.dicosKind(file) ? dicos.validateDicos(file) : validateModules(file);
  };
}

/** Of two findings that an attribute is lacking, the one that names its module stays. */
function merged(general: Fault[], ofModules: Fault[]): Fault[] {
  const lacking = ofModules.filter(({ code, severity }) => severity === "error" && /^(MISSING|EMPTY)_/.test(code));
  const paths = new Set(lacking.map(({ path }) => path));
  return [...general.filter(({ code, path }) => code !== "MISSING_ATTRIBUTE" || !paths.has(path)), ...ofModules];
}

/** Gives each file's findings. A damaged file is checked as far as it goes. */
export async function createTask(settings: ValidateSettings): Promise<Task<Fault[]>> {
  // Here --strict is about the exit status. A strict read would stop at the first defect.
  const options = readOptions({ ...settings, strict: false });
  const checkModules = settings.iod ? await moduleChecker() : undefined;
  const check = async (file: DicomFile): Promise<Fault[]> =>
    checkModules ? merged(validate(file), await checkModules(file)) : validate(file);
  return async ({ path }) => {
    try {
      return { status: "done", data: await withFile(openHeader(path, options), check) };
    } catch (error) {
      if (!(error instanceof DicomError && error.partial)) throw error;
      const { code, message, offset } = error;
      // The error itself says that the file is not whole, and where it ends.
      const found = (await check(error.partial)).filter(
        (finding) => !["PARTIAL_FILE", "TRUNCATED"].includes(finding.code),
      );
      return { status: "done", data: [...found, { code, severity: "error", path: error.path ?? "", message, offset }] };
    }
  };
}
