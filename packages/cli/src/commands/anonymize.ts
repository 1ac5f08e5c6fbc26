import { nameOf, tagOf } from "@x/dicom-core/internal/paths";
import { Deidentifier, type DeidentifyOptions, type Override, type PrivateElements } from "@x/dicom-deid";
import { lookupTag } from "@x/dicom-dict";
import { quote } from "@x/dicom-io/internal/errors";
import { type BatchFlags, checkInputs, runBatch, summarize } from "../batch/runner.ts";
import type { Entry } from "../batch/task.ts";
import type { ReadFlags } from "../input.ts";
import { prepareFolder } from "../output.ts";
import { pathList, plain, splitAssignment } from "../paths.ts";
import { givenSecret, runSecret } from "../secret.ts";
import { type Anonymized, createTask } from "../tasks/anonymize.ts";
import { asUsage, count, note, UsageError } from "../terminal.ts";
import { jsonText } from "../text-formats.ts";
import { inputOf } from "../typed-value.ts";

/** The flags of `dicom anonymize`. */
export interface AnonymizeFlags
  extends ReadFlags,
    BatchFlags,
    Pick<DeidentifyOptions, "dates" | "retainUnknown" | "retainPatientCharacteristics"> {
  output: string;
  secretFile?: string;
  retainUids?: boolean;
  retainDevice?: boolean;
  retainInstitution?: boolean;
  keep?: string[];
  remove?: string[];
  set?: string[];
  retainPrivate?: string[];
  report?: boolean;
}

/** Writes de-identified copies of files to a folder. */
export async function anonymize(paths: string[], flags: AnonymizeFlags): Promise<void> {
  checkInputs(paths, flags);
  const options = asUsage(() => optionsOf(flags));
  asUsage(() => new Deidentifier(options));
  const { output, strict, charset } = flags;
  prepareFolder(output, paths);
  const own = options.secret === undefined ? await runSecret(output) : undefined;

  const flagged = new Map<string, { files: number; message: string; example: string }>();
  const each = (result: Anonymized, { path }: Entry): string[] | undefined => {
    for (const { code, message } of new Map(result.flags.map((flag) => [flag.code, flag])).values()) {
      const total = flagged.get(code) ?? { files: 0, message, example: result.output };
      flagged.set(code, { ...total, files: total.files + 1 });
    }
    return flags.report ? [jsonText({ input: path, ...result })] : undefined;
  };
  const settings = { output, strict, charset, options: { ...options, secret: options.secret ?? own?.secret } };
  const tally = await runBatch({ name: "anonymize", createTask, settings }, paths, flags, { output, each });
  own?.forget();
  for (const [code, { files, message, example }] of flagged) {
    const which = files === 1 ? example : `${count(files, "file")}, such as ${example}`;
    note(
      "warning",
      which,
      `${code === "PIXEL_DATA_NOT_LOADED" ? "The pixel data is too large to be searched for comments and overlays." : message} [${code}]`,
    );
  }
  summarize(tally, "de-identified", "identical to one already in the output");
}

function optionsOf(flags: AnonymizeFlags): DeidentifyOptions {
  const overrides: Record<string, Override> = {};
  const override = (key: string, action: (tag: number) => Override): void => {
    const tag = tagOf(plain(key));
    if (nameOf(tag) in overrides)
      throw new UsageError(`${nameOf(tag)} is named twice among --keep, --remove and --set.`);
    overrides[nameOf(tag)] = action(tag);
  };
  for (const action of ["keep", "remove"] as const)
    for (const key of flags[action] ? pathList(flags[action]) : []) override(key, () => action);
  for (const [key, text] of (flags.set ?? []).map((each) => splitAssignment(each, "--set"))) {
    override(key, (tag) => ({ value: inputOf(text, lookupTag(tag)?.vr[0] ?? "LO", tag) }));
  }
  return {
    secret: givenSecret(flags.secretFile),
    retainUIDs: flags.retainUids,
    retainDeviceIdentity: flags.retainDevice,
    retainInstitutionIdentity: flags.retainInstitution,
    retainPatientCharacteristics: flags.retainPatientCharacteristics,
    dates: flags.dates,
    retainUnknown: flags.retainUnknown,
    retainPrivate: flags.retainPrivate?.map(privateElementsOf),
    overrides,
  };
}

function privateElementsOf(text: string): PrivateElements {
  const match = /^\(?([\da-f]{4})(?:,\s*(?:xx|[\da-f]{2})([\da-f]{2}))?\)?:(.+)$/i.exec(text.trim());
  if (!match)
    throw new UsageError(
      `--retain-private takes GROUP:CREATOR, or one element as in "0019,xx0C:SIEMENS MR HEADER", not ${quote(text)}.`,
    );
  const [, group, element, creator] = match;
  return { creator, group: Number.parseInt(group, 16), elements: element ? [Number.parseInt(element, 16)] : undefined };
}
