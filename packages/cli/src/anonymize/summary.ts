// What a run has to say about its files, said once at the end however many files it concerns.
import { RunChecker, type RunWarning } from "@x/dicom-deid";
import type { Anonymized, FileFlag } from "../tasks/anonymize.ts";
import { count, note } from "../terminal.ts";
import { csvLine } from "../text-formats.ts";

/** What to do on the command line about each option that a flag or a warning names. */
const ADVICE: Readonly<Record<string, string>> = {
  masks: "See the text with --sheets DIR, and black it out with --mask or --mask-rules.",
  capAges: "Pass --cap-ages to make it 90.",
  cleanDescriptors: "Pass --clean-descriptors to keep it.",
  cleanGraphics: "Pass --clean-graphics to keep them.",
  cleanStructuredContent: "Pass --clean-structured-content to keep its codes and measurements.",
  retainSafePrivate: "Pass --retain-safe-private to keep what is needed.",
  retainPatientCharacteristics: "Pass --retain-patient-characteristics to keep it.",
  overrides: "Use --remove.",
  dates: "Pass --dates shift to keep them.",
  ignoreIssuer: "Pass --ignore-issuer to keep them one patient.",
};

/** The library's words for these tell a programmer what to call, or name no flag of the command. */
const MESSAGES: Readonly<Record<string, string>> = {
  PIXEL_DATA_NOT_LOADED: "The pixel data is too large to be searched for comments and overlays.",
  VALUE_NOT_LOADED: "A value that was kept is too large to be searched for identifiers.",
  SLIDE_LABEL:
    "The image shows a slide's label, which often has a name, a case number or a bar code. See it with --sheets DIR.",
  FREE_TEXT: "Free text was kept, and no search can prove it clean. Read it in the list that --review FILE writes.",
};

/** A run over a badly labelled archive could otherwise print a line for each study. */
const MOST_PATIENT_WARNINGS = 20;

function sentence({ code, message, option }: FileFlag | RunWarning): string {
  const advice = option === undefined ? undefined : ADVICE[option];
  return `${MESSAGES[code] ?? message}${advice ? ` ${advice}` : ""} [${code}]`;
}

/** Whether a flag tells of a value that the search changed. A user needs to know each attribute that this befell. */
const tellsOfChange = ({ code, kind }: FileFlag): boolean => kind === "loss" && code.startsWith("IDENTIFIER_IN_");

/** What flags have in common that are printed as one. */
const groupOf = (flag: FileFlag): string => flag.message + (tellsOfChange(flag) ? flag.path.split(".").at(-1) : "");

/** Gathers the results of a run. */
export class Summary {
  readonly #checker = new RunChecker();
  readonly #flagged = new Map<string, { flag: FileFlag; files: number; example: string }>();
  readonly #texts: Map<string, { attribute: string; text: string; files: number; example: string }> | undefined;
  readonly #patientWarnings: { warning: RunWarning; input: string }[] = [];
  readonly #images = { masked: 0, unmasked: 0 };
  readonly #matchedRules = new Set<number>();
  #files = 0;

  /** With `listsTexts`, it remembers each text that is to be reviewed. */
  constructor(listsTexts: boolean) {
    this.#texts = listsTexts ? new Map() : undefined;
  }

  /** Whether it has taken in no file. */
  get isEmpty(): boolean {
    return this.#files === 0;
  }

  /** Takes in a file. It returns the warnings about patients that this file gave rise to. */
  add({ output, flags, review, masking, link }: Anonymized, input: string): RunWarning[] {
    this.#files++;
    if (masking) this.#images[masking.masked ? "masked" : "unmasked"]++;
    for (const rule of masking?.rules ?? []) this.#matchedRules.add(rule);
    for (const [group, flag] of new Map(flags.map((each) => [groupOf(each), each]))) {
      const total = this.#flagged.get(group) ?? { flag, files: 0, example: output };
      this.#flagged.set(group, { ...total, files: total.files + 1 });
    }
    const texts = review.map(({ path, text }) => ({ attribute: path.replace(/\[\d+\]/g, ""), text }));
    for (const [key, found] of new Map(texts.map((each) => [`${each.attribute}=${each.text}`, each]))) {
      const total = this.#texts?.get(key) ?? { ...found, files: 0, example: output };
      this.#texts?.set(key, { ...total, files: total.files + 1 });
    }
    const warnings = this.#checker.add(link, input);
    for (const warning of warnings) this.#patientWarnings.push({ warning, input });
    return warnings;
  }

  /** Prints the warnings. `maskRules` is the number of rules that the run had. */
  print(maskRules: number, hasSheets: boolean): void {
    for (const { flag, files, example } of this.#flagged.values()) {
      const name = example === "-" ? "standard output" : example;
      const which = files === 1 ? name : `${count(files, "file")}, such as ${name}`;
      note("warning", which, `${flag.path ? `${flag.path}: ` : ""}${sentence(flag)}`);
    }
    for (const { warning, input } of this.#patientWarnings.slice(0, MOST_PATIENT_WARNINGS))
      note("warning", `${warning.other} and ${input}`, sentence(warning));
    const more = this.#patientWarnings.length - MOST_PATIENT_WARNINGS;
    if (more > 0) note("warning", undefined, `There are ${more} more such warnings. --report gives them all.`);
    if (maskRules > 0) this.#printMasking(maskRules);
    if (this.#images.masked > 0 && !hasSheets)
      note("warning", undefined, "Nothing checked that the masks cover the text. See what is left with --sheets DIR.");
  }

  #printMasking(rules: number): void {
    const { masked, unmasked } = this.#images;
    if (masked === 0) {
      const reason = unmasked > 0 ? "no rule matched one, or its mask could hide no text" : "none was written";
      note("warning", undefined, `No image was masked: ${reason}.`);
      return;
    }
    // A misspelled model's name shows in no other way.
    const unused = Array.from({ length: rules }, (_, index) => index + 1).filter((n) => !this.#matchedRules.has(n - 1));
    if (unmasked > 0 && unused.length > 0) {
      const which = `${unused.length > 1 ? "rules" : "rule"} ${unused.slice(0, 20).join(", ")}${unused.length > 20 ? " and more" : ""}`;
      note("warning", undefined, `No image matched mask ${which}.`);
    }
    note(undefined, undefined, `${count(masked, "image")} masked${unmasked > 0 ? `, ${unmasked} not` : ""}.`);
  }

  /** The texts to review, as CSV. The byte order mark tells Excel that it is UTF-8. */
  reviewTable(): string {
    const sorted = [...(this.#texts ?? [])].sort(([a], [b]) => (a < b ? -1 : 1));
    const rows = sorted.map(([, { attribute, text, files, example }]) => [attribute, text, String(files), example]);
    return `\ufeff${[["attribute", "text", "files", "example"], ...rows].map(csvLine).join("\r\n")}\r\n`;
  }
}
