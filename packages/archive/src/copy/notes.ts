// What there is to say about a row or a study, besides its counts.

import { DicomError } from "@x/dicom-core";
import type { ArchiveWarning } from "../types.ts";
import type { Settings } from "./settings.ts";

/** The warnings of a connection which say that something may have been left out. */
const LEAVES_OUT = ["MATCHES_MAY_BE_MISSING", "DUPLICATE_INSTANCE", "UNREADABLE_FILE"];
const MOST_WARNINGS = 20;

/** The error for a doubt that `check: false` would pass over. */
export function doubtOf(problem: string): DicomError {
  return new DicomError("OPERATION_FAILED", problem, {
    option: "check",
    advice: "To accept that, set check to false.",
  });
}

/** Gathers warnings, each once, and the first reason to doubt that everything was had. */
export class Notes {
  readonly warnings: ArchiveWarning[] = [];
  doubt: DicomError | undefined;
  readonly #settings: Settings;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** Takes a warning. It can be a call's `onWarning`. */
  readonly warn = (warning: ArchiveWarning): void => {
    if (LEAVES_OUT.includes(warning.code) && this.#settings.check) {
      this.doubt ??= doubtOf(warning.message);
      return;
    }
    if (this.warnings.some(({ message }) => message === warning.message)) return;
    if (this.warnings.length < MOST_WARNINGS) this.warnings.push(warning);
    this.#settings.onWarning?.(warning);
  };

  /** Notes that the matches of a search may not be all. */
  mayLackMatches(message: string): void {
    this.warn({ code: "MATCHES_MAY_BE_MISSING", message });
  }

  /** Whether there has been a warning with this code. */
  has(code: string): boolean {
    return this.warnings.some((warning) => warning.code === code);
  }
}
