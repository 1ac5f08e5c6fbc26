import type { Random } from "./random.ts";

/** Something to fuzz. */
export interface Target<Input extends Uint8Array | string = Uint8Array | string> {
  /** Makes one input. */
  make(random: Random): Input;
  /** Tries it, and tells whether it was accepted. Any throw but a `DicomError` is a find. */
  check(input: Input, random: Random): boolean | Promise<boolean>;
}

/** Prepares a target's seeds, which may include the files of a corpus. */
export type TargetFactory = (corpus: Uint8Array[]) => Target | Promise<Target>;

/** An input that broke a rule. */
export interface Find {
  index: number;
  /** The input's length, unless it ended its process. */
  size?: number;
  problem: string;
}

/** Some inputs of one target. */
export interface Job {
  target: string;
  seed: number;
  /** The index of the first input. */
  from: number;
  runs: number;
  /** The processor time that one input may take. */
  maxMilliseconds: number;
  /** The most that one array, or the heap, may take. The whole process may grow by twice as much. */
  maxBytes: number;
  /** A folder of files to add to the seeds. */
  corpus?: string | undefined;
  /** A file to write each input to before it is tried. */
  save?: string | undefined;
}
