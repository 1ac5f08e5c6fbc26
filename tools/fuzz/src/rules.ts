// What counts as a find.
import { DicomError } from "@x/dicom-core";

/** A result, or `undefined` if the call throws a `DicomError`. */
export function attempt<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    return refusal(error);
  }
}

/** Lets a `DicomError` pass, unless it only wraps a bug. Anything else is thrown again. */
export function refusal(error: unknown): undefined {
  if (!(error instanceof DicomError)) throw error;
  for (let cause = error.cause; cause instanceof Error; cause = cause.cause) if (isBug(cause)) throw cause;
  return undefined;
}

/** Whether the engine raised an error in our own code. Node's errors have a `code`. */
export function isBug(error: unknown): boolean {
  if (!(error instanceof TypeError || error instanceof RangeError || error instanceof ReferenceError)) return false;
  return !("code" in error) && !/^\s+at .*:\d+:\d+/m.exec(error.stack ?? "")?.[0].includes("node_modules");
}

/** The result of a call that has no reason to refuse, so that even a `DicomError` is a find. */
export function must<T>(what: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (error instanceof DicomError) throw new Error(`${what} threw ${error.code}\n${error.message}`);
    throw error;
  }
}

/** Makes a find unless the rule holds. */
export function ensure(holds: boolean, rule: string, detail?: unknown): asserts holds {
  if (!holds) throw new Error(`Broken rule: ${rule}\n${detail === undefined ? "" : JSON.stringify(detail)}`);
}

/** Makes a find unless two lists are the same. */
export function ensureSame(actual: ArrayLike<unknown>, expected: ArrayLike<unknown>, rule: string): void {
  for (let at = 0; at < actual.length || at < expected.length; at++) {
    if (!Object.is(actual[at], expected[at])) ensure(false, rule, { at, actual: actual[at], expected: expected[at] });
  }
}
