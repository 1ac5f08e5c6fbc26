// What has become of each instance of one study, over all attempts.

import { DicomError } from "@x/dicom-core";
import { problemOf } from "@x/dicom-io/checks";
import type { InstanceUIDs } from "./instances.ts";

/** "foreign" is an instance of the study that has another patient's ID. An error is one that no retry would mend. */
export type Fate = "sent" | "present" | "held" | "foreign" | DicomError;

/** The instances of a study, by their keys at the source. */
export class Ledger {
  /** The instances that the destination has answered with success, by its UIDs. */
  readonly sent: InstanceUIDs[] = [];
  /** The UIDs of the study at the destination. */
  readonly newStudies = new Set<string>();
  /** The keys of the instances that the source has listed. */
  readonly listed = new Set<string>();
  /** For each key at the destination, the instance that it was made of. */
  readonly origins = new Map<string, string>();
  readonly #fates = new Map<string, Fate>();

  /** How many instances have a fate. */
  get size(): number {
    return this.#fates.size;
  }

  has(key: string): boolean {
    return this.#fates.has(key);
  }

  set(key: string, fate: Fate): void {
    this.#fates.set(key, fate);
  }

  count(fate: Fate): number {
    return [...this.#fates.values()].filter((each) => each === fate).length;
  }

  /** How many instances the source has listed and not sent. */
  countUnsent(): number {
    return [...this.listed].filter((key) => !this.#fates.has(key)).length;
  }

  /** An error that tells how many instances failed, and why the first did. */
  failure(): DicomError | undefined {
    const errors = [...this.#fates.values()].filter((fate) => fate instanceof DicomError);
    if (errors.length === 0) return undefined;
    const [cause] = errors;
    const what = errors.length === 1 ? "1 instance failed." : `${errors.length} instances failed, the first thus.`;
    return new DicomError(cause.code, `${what} ${problemOf(cause)}`, {
      option: cause.option,
      advice: cause.advice,
      cause,
    });
  }
}
