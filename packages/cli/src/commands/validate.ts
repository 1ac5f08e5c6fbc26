import { printable } from "@x/dicom-io/internal/errors";
import { type BatchFlags, runBatch, summarize } from "../batch/runner.ts";
import type { Entry } from "../batch/task.ts";
import type { ReadFlags } from "../input.ts";
import { createTask, type Fault } from "../tasks/validate.ts";
import { describeWarning, Exit, painter } from "../terminal.ts";
import { jsonText } from "../text-formats.ts";

/** Prints how files depart from the standard. An error, or with `--strict` a warning, fails the run. */
export async function validate(
  paths: string[],
  flags: ReadFlags & BatchFlags & { format: "text" | "ndjson" },
): Promise<void> {
  const paint = painter(process.stdout);
  const files = { error: 0, warning: 0 };
  const each = (faults: Fault[], { path }: Entry): string[] => {
    const worst = faults.some(({ severity }) => severity === "error") ? "error" : "warning";
    if (faults.length > 0) files[worst]++;
    if (faults.length > 0 && (worst === "error" || flags.strict)) process.exitCode = Exit.BadFile;
    return faults.map((fault) =>
      flags.format === "ndjson"
        ? jsonText({ file: path, ...fault })
        : `${printable(path)}: ${paint(fault.severity, fault.severity)}: ${printable(describeWarning(fault))}`,
    );
  };
  const tally = await runBatch({ name: "validate", createTask, settings: flags }, paths, flags, { each });
  summarize(tally, `checked, ${files.error} with errors, ${files.warning} with only warnings`);
}
