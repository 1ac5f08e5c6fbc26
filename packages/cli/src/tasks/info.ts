import { isDicomdir } from "@x/dicom-core/dicomdir";
import { peek } from "../batch/peek.ts";
import type { Task } from "../batch/task.ts";
import { type Facts, factsOf, textOf } from "../info/facts.ts";
import { type ReadFlags, readOptions } from "../input.ts";

/** Gives each file's place among the others, and its kind. */
export function createTask(flags: ReadFlags): Task<Facts & { sopClass: string; syntax: string }> {
  const options = { ...readOptions(flags), stopAt: 0x00210000 };
  return (entry) =>
    peek(entry, options, (file) => {
      if (isDicomdir(file)) return { status: "skipped" };
      const facts = factsOf((keyword) => textOf(file, keyword));
      return { status: "done", data: { ...facts, sopClass: textOf(file, "SOPClassUID"), syntax: file.transferSyntax } };
    });
}
