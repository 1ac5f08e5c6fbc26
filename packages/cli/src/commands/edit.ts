import type { Dataset, DicomFile } from "@x/dicom-core";
import { parsePath } from "@x/dicom-core/internal/paths";
import { isVR, lookupTag, type VR } from "@x/dicom-dict";
import { writeStream } from "@x/dicom-writer";
import { openInput, type ReadFlags, readOptions, withFile } from "../input.ts";
import { prepareOutput, save } from "../output.ts";
import { checkedPath, holderOf, plain, splitAssignment } from "../paths.ts";
import { asUsage, describeWarning, fail, note, UsageError } from "../terminal.ts";
import { inputOf } from "../typed-value.ts";

/** One `--set` or `--delete`, as typed. */
export type EditArgument = [action: "set" | "delete", text: string];

/** The flags of `dicom edit`. */
export interface EditFlags extends ReadFlags {
  output?: string;
  inPlace?: boolean;
  force?: boolean;
  check: boolean;
}

interface Edit {
  path: string;
  vr?: VR | undefined;
  /** Absent for a deletion. */
  text?: string;
}

/** Applies edits to a file, in the order given. */
export async function edit(input: string, given: readonly EditArgument[], flags: EditFlags): Promise<void> {
  if (given.length === 0) throw new UsageError("There is nothing to do. Give --set PATH=VALUE or --delete PATH.");
  if (Boolean(flags.inPlace) === (flags.output !== undefined))
    throw new UsageError("Give either -o OUT or --in-place.");
  if (flags.inPlace && input === "-") throw new UsageError("Standard input cannot be edited in place. Give -o OUT.");
  const edits = given.map(parseEdit);
  const output = flags.output ?? input;
  prepareOutput(output);
  await withFile(openInput(input, readOptions(flags)), async (file) => {
    for (const warning of file.warnings) note("warning", input, describeWarning(warning));
    for (const each of edits) asUsage(() => apply(file, each, flags.check, input));
    await save(output, writeStream(file, { check: flags.check }), { overwrite: Boolean(flags.inPlace || flags.force) });
  }).catch((error) => fail(input, error));
}

function parseEdit([action, argument]: EditArgument): Edit {
  if (action === "delete") return { path: checkedPath(argument) };
  const [key, text] = splitAssignment(argument, "--set");
  const suffix = /:([a-z]{2})$/i.exec(plain(key))?.[1].toUpperCase();
  const vr = isVR(suffix) ? suffix : undefined;
  return { path: checkedPath(vr ? plain(key).slice(0, -3) : key), vr, text };
}

function apply(file: DicomFile, { path, vr, text }: Edit, check: boolean, name: string): void {
  const steps = parsePath(path);
  const dataset: Dataset = holderOf(file, steps[0].tag);
  if (text === undefined) {
    if (!dataset.deleteAt(path)) note("warning", name, `${path} is not there, so it was not deleted.`);
    return;
  }
  const { tag } = steps[steps.length - 1];
  const known = vr ?? lookupTag(tag)?.vr[0] ?? dataset.elementAt(path)?.vr ?? "LO";
  dataset.setAt(path, inputOf(text, known, tag), { vr, check });
}
