import type { Dataset, DicomFile, Input } from "@x/dicom-core";
import { labelOf, parsePath, quote, tagOf } from "@x/dicom-core/layout";
import { isVR, lookupTag, type VR, VRS } from "@x/dicom-dict";
import { writeStream } from "@x/dicom-writer";
import { openInput, type ReadFlags, readOptions, withFile } from "../input.ts";
import { prepareOutput, save } from "../output.ts";
import { checkedPath, holderOf, plain, splitAssignment } from "../paths.ts";
import { asUsage, describeWarning, fail, note, UsageError } from "../terminal.ts";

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
  if (text.includes("\ufffd"))
    throw new UsageError(`The value for ${key} is not valid UTF-8. Check the terminal's encoding.`);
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

/** The value that text on the command line stands for. */
function inputOf(text: string, vr: VR, tag: number): Input {
  const { kind, size } = VRS[vr];
  if (text === "") return null;
  if (kind === "text") return text;
  if (kind !== "number") {
    const advice =
      kind === "sequence"
        ? "Set an element in one of its items, as in Sequence[0].Keyword=VALUE"
        : "Give a text or number VR, as in TAG:LO=VALUE";
    throw new UsageError(`${labelOf(tag)} is ${vr}, which cannot be set from text. ${advice}.`);
  }
  return text.split("\\").map((part) => {
    const value = part.trim();
    if (vr === "AT") return tagOf(value);
    if (size === 8 && vr !== "FD" && /^[+-]?\d+$/.test(value)) return BigInt(value);
    if (value === "" || Number.isNaN(Number(value)))
      throw new UsageError(`${labelOf(tag)} takes numbers, with a backslash between them, not ${quote(part)}.`);
    return Number(value);
  }) as Input;
}
