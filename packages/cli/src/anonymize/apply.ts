// What `anonymize` and `copy --anonymize` do to one file, short of storing it.
import { type DicomFile, hasPixelData } from "@x/dicom-core";
import { tagOf } from "@x/dicom-core/paths";
import {
  type DeidentifiedStream,
  type Deidentifier,
  type DeidentifyOptions,
  type DeidentifyStreamOptions,
  type Flag,
  type PatientLink,
  RunChecker,
} from "@x/dicom-deid";
import { describeWarning } from "../terminal.ts";
import { matcherOf } from "./masks.ts";
import type { Writable } from "./store.ts";

/** A de-identified file, and what may be left in it. */
export interface Applied {
  file: Writable;
  flags: readonly Flag[];
  /** The flagged text, as the output has it. */
  review: { path: string; text: string }[];
  /** For an image in a run with masks: whether it was masked, and the indices of the rules that it matched. */
  masking: { masked: boolean; rules: number[] } | undefined;
  /** It holds original identifiers, so it is never printed. */
  link: PatientLink;
  /** Writing the file may add more. */
  warnings: Set<string>;
}

type Known = DeidentifyStreamOptions["known"];

/** De-identifies a file. `known` has further identifiers to search it for. */
export type Apply = (input: DicomFile, known?: Known) => Promise<Applied>;

/** Values are cleaned and searched in memory. Past this size they are copied as they are, and flagged. */
const MOST_LOADED = 512 * 2 ** 20;

const FLAGS_TEXT = ["FREE_TEXT", "IDENTIFIER_IN_TEXT"];

function textToReview({ header, report }: DeidentifiedStream): Applied["review"] {
  const flagged = report.flags.filter(({ code, kind }) => kind === "risk" && FLAGS_TEXT.includes(code));
  return [...new Set(flagged.map(({ path }) => path))].flatMap((path) => {
    const element = header.elementAt(path);
    const text = element?.loaded ? element.text : "";
    return text === "" ? [] : { path, text };
  });
}

/** `options` are those that the de-identifier was made with. */
export async function createApply(
  deidentifier: Deidentifier,
  options: DeidentifyOptions,
  plugin: string[] | undefined,
): Promise<Apply> {
  let codecs: Promise<void> | undefined;
  const needCodecs = (): Promise<void> => {
    codecs ??= import("../codecs.ts").then(({ loadCodecs }) => loadCodecs(plugin));
    return codecs;
  };
  if (plugin) await needCodecs();

  const rulesFor = options.masks && matcherOf(options.masks);
  function maskingOf(input: DicomFile, { report }: DeidentifiedStream): Applied["masking"] {
    if (!rulesFor || !hasPixelData(input)) return undefined;
    return { masked: report.changes.some(({ action }) => action === "masked"), rules: rulesFor(input) };
  }

  async function deidentify(input: DicomFile, known: Known, warnings: Set<string>): Promise<DeidentifiedStream> {
    const run = (): Promise<DeidentifiedStream> =>
      deidentifier.deidentifyStream(input, {
        known,
        async transcodeStream(file, transferSyntax) {
          await needCodecs();
          const { transcodeStream } = await import("@x/dicom-pixel");
          return transcodeStream(file, transferSyntax, {
            onWarning: (each) => void warnings.add(describeWarning(each)),
          });
        },
      });
    const result = await run();
    const unread = result.report.flags
      .filter(({ code }) => code === "PIXEL_DATA_NOT_LOADED" || code === "VALUE_NOT_LOADED")
      .flatMap(({ path }) => input.elementAt(path) ?? []);
    if (unread.length === 0 || unread.reduce((sum, { length }) => sum + length, 0) > MOST_LOADED) return result;
    for (const element of unread) await element.load();
    return run();
  }

  return async (input, known) => {
    const warnings = new Set<string>();
    const result = await deidentify(input, known, warnings);
    for (const [key, override] of Object.entries(options.overrides ?? {})) {
      if (typeof override === "object") result.header.setIfAbsent(tagOf(key), override.value);
    }
    return {
      file: { ...result, onWarning: (each) => void warnings.add(describeWarning(each)) },
      flags: result.report.flags,
      review: textToReview(result),
      masking: maskingOf(input, result),
      link: RunChecker.linkOf(input, result.header),
      warnings,
    };
  };
}
