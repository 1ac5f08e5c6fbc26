// `copy --anonymize`: the de-identifier as the copy's transform, and what `anonymize` says at the end.
import { join } from "node:path";
import type {
  ArchiveConnection,
  ArchiveWarning,
  CopyOptions,
  CopyResult,
  CopyStudy,
  Transformed,
} from "@x/dicom-archive";
import { Dataset, type DicomFile } from "@x/dicom-core";
import { type DeclaredIdentifiers, Deidentifier, type DeidentifyOptions } from "@x/dicom-deid";
import { chunksOf } from "@x/dicom-io";
import { write, writeStream } from "@x/dicom-writer";
import { type Applied, type Apply, createApply } from "../anonymize/apply.ts";
import { optionsOf } from "../anonymize/options.ts";
import { checkReviewFile, saveReview } from "../anonymize/review.ts";
import { runSecret } from "../anonymize/secret.ts";
import { Summary } from "../anonymize/summary.ts";
import { isSmall } from "../input.ts";
import { sheetEntryOf } from "../sheets/entry.ts";
import { checkedSheetFolder } from "../sheets/place.ts";
import { Sheets } from "../sheets/sheets.ts";
import { count, note, printLines } from "../terminal.ts";
import { jsonText } from "../text-formats.ts";
import { type CopyFlags, isToFolder } from "./flags.ts";
import { KnownAtSource } from "./known.ts";

/** What the flags stand for, checked before any archive is called. */
export interface AnonymizerSettings {
  to: string;
  flags: CopyFlags;
  options: DeidentifyOptions;
  sheetFolder: string | undefined;
}

/** What is kept while a study is being copied. */
interface StudyState {
  known: DeclaredIdentifiers[];
  /** The outputs that the summary has counted. A retry may bring an instance again. */
  counted: Set<string>;
}

/** Checks the flags of --anonymize, and reads the files that they name. */
export async function anonymizerSettingsOf(to: string, flags: CopyFlags): Promise<AnonymizerSettings> {
  const { review, sheets } = flags;
  if (review !== undefined) checkReviewFile(review);
  const options = await optionsOf(flags, flags.list !== undefined);
  const sheetFolder = sheets === undefined ? undefined : checkedSheetFolder(sheets, isToFolder(to) ? to : "-", true);
  return { to, flags, options, sheetFolder: flags.dryRun ? undefined : sheetFolder };
}

/** The file as `anonymize` would write it. Only a large one that is not masked is left to be read from its source. */
function contentOf({ file: { header, frames, onWarning } }: Applied, input: DicomFile): Transformed {
  if (frames) return chunksOf(writeStream(header, { frames, onWarning }));
  return isSmall(input) ? write(header, { onWarning }) : header;
}

/** De-identifies the instances of one run. */
export class Anonymizer {
  readonly #settings: AnonymizerSettings;
  readonly #deidentifier: Deidentifier;
  readonly #apply: Apply;
  readonly #forgetSecret: (() => void) | undefined;
  readonly #summary: Summary;
  readonly #sheets: Sheets | undefined;
  readonly #studies = new WeakMap<CopyStudy, StudyState>();
  /** The name of a file's output, after this, is its path. Files for an address have none. */
  readonly #folder: string | undefined;

  private constructor(
    settings: AnonymizerSettings,
    deidentifier: Deidentifier,
    apply: Apply,
    forgetSecret?: () => void,
  ) {
    this.#settings = settings;
    this.#deidentifier = deidentifier;
    this.#apply = apply;
    this.#forgetSecret = forgetSecret;
    this.#summary = new Summary(settings.flags.review !== undefined);
    this.#sheets = settings.sheetFolder === undefined ? undefined : new Sheets(settings.sheetFolder);
    this.#folder = isToFolder(settings.to) ? settings.to : undefined;
  }

  /** Starts a run. A folder that it copies to must exist by now. */
  static async start(settings: AnonymizerSettings): Promise<Anonymizer> {
    const { to, flags } = settings;
    const needsSecret = settings.options.secret === undefined && !flags.dryRun;
    const own = needsSecret ? await runSecret(to, !isToFolder(to)) : undefined;
    const options = { ...settings.options, secret: settings.options.secret ?? own?.secret };
    const deidentifier = new Deidentifier(options);
    return new Anonymizer(settings, deidentifier, await createApply(deidentifier, options, flags.plugin), own?.forget);
  }

  /** The options that join it to a copy. */
  optionsFor(
    source: ArchiveConnection,
    warn: (warning: ArchiveWarning) => void,
  ): Pick<CopyOptions, "prepare" | "transform" | "uidFor"> {
    const { flags, options } = this.#settings;
    const atSource = new KnownAtSource(source, this.#deidentifier, warn);
    return {
      prepare: async (study) => {
        // This throws for a patient who is not among the subjects, before anything of theirs is fetched.
        if (options.subjects && study.patientID !== "")
          this.#deidentifier.deidentify(Dataset.from({ PatientID: study.patientID }, { check: false }));
        if (!flags.dryRun) this.#studies.set(study, { known: await atSource.of(study), counted: new Set() });
      },
      transform: (file, study) => this.#transform(file, this.#studies.get(study) as StudyState, warn),
      uidFor: this.#looksAtAll ? undefined : (uid) => this.#deidentifier.uidFor(uid),
    };
  }

  /** Prints the flags of the files so far. */
  printFlags(): void {
    if (!this.#settings.flags.dryRun) this.#summary.print(this.#maskRules, this.#sheets !== undefined);
  }

  /** Writes the review and the sheets. A random secret is kept until a run is whole. */
  async finish({ expected, sent, present, held }: CopyResult, isWhole: boolean): Promise<void> {
    const { flags, options } = this.#settings;
    if (flags.dryRun) return;
    if (present > 0) {
      const unseen = this.#looksAtAll ? "" : " Their flags are not told again.";
      const what = `What the destination already had (${count(present, "instance")}) was left as it is.${unseen}`;
      note(undefined, undefined, `${what} If the options have changed since, use a new destination.`);
    }
    if (flags.review !== undefined) await saveReview(flags.review, this.#summary);
    await this.#sheets?.write({
      masks: options.masks,
      plugins: flags.plugin,
      failed: expected - sent - present - held,
    });
    if (isWhole) this.#forgetSecret?.();
  }

  /** The review and the sheets must cover what an earlier run copied too, so then everything is fetched. */
  get #looksAtAll(): boolean {
    const { review, sheets, dryRun } = this.#settings.flags;
    return (review ?? sheets) !== undefined && !dryRun;
  }

  /** A run that had nothing to de-identify has nothing to say of its masks. */
  get #maskRules(): number {
    return this.#summary.isEmpty ? 0 : (this.#settings.options.masks?.length ?? 0);
  }

  async #transform(input: DicomFile, study: StudyState, warn: (warning: ArchiveWarning) => void): Promise<Transformed> {
    const applied = await this.#apply(input, study.known);
    const isHeld = this.#settings.flags.holdFlagged === true && applied.flags.some(({ kind }) => kind === "risk");
    await this.#count(input, applied, study, isHeld);
    const content = isHeld ? null : contentOf(applied, input);
    const tellWarnings = (): void => {
      for (const message of applied.warnings) warn({ code: "WRITTEN_WITH_WARNING", message });
    };
    if (!content || !(Symbol.asyncIterator in content)) {
      tellWarnings();
      return content;
    }
    return (async function* (): AsyncGenerator<Uint8Array, void> {
      yield* content;
      tellWarnings();
    })();
  }

  async #count(input: DicomFile, applied: Applied, { counted }: StudyState, isHeld: boolean): Promise<void> {
    const { sheetFolder, flags: commandFlags } = this.#settings;
    const { file, flags, review, masking } = applied;
    const [study, series, instance] = (["StudyInstanceUID", "SeriesInstanceUID", "SOPInstanceUID"] as const).map(
      (keyword) => file.header.element(keyword)?.text || "none",
    );
    const output = join(this.#folder ?? "", study, series, `${instance}.dcm`);
    if (counted.has(output)) return;
    counted.add(output);
    const warnings = this.#summary.add({ ...applied, output, sheet: undefined }, output);
    if (sheetFolder !== undefined) {
      // For "-", the sheets keep a copy of their own.
      const place = isHeld || this.#folder === undefined ? "-" : output;
      const entry = await sheetEntryOf(
        input,
        { file, output: place, flags, masking, hasOtherVersion: false },
        sheetFolder,
      );
      if (entry) this.#sheets?.add(entry);
    }
    const original = input.element("SOPInstanceUID")?.text;
    if (commandFlags.report)
      await printLines([jsonText({ input: original, output, held: isHeld, flags, review, warnings })]);
  }
}
