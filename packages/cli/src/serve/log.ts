// The server's log, on standard error. It names no patient, and shows no query or credentials.
import { DicomError } from "@x/dicom-core";
import { printable } from "@x/dicom-io/checks";
import type { RequestRecord } from "@x/dicom-server/node";
import { inBatches } from "../network/listening.ts";
import { describeError, errorStream, note } from "../terminal.ts";

const printLine = inBatches((lines) => errorStream().write(lines));

/** Prints a line after the date and time. */
export function log(text: string): void {
  printLine(`${new Date().toISOString()} ${printable(text)}`);
}

/** Prints the line for an HTTP request that has ended. */
export function logRequest({ address, method, path, status, isWhole, milliseconds }: RequestRecord): void {
  log(`${address} ${method} ${path} ${status ?? "-"}${isWhole ? "" : " broken off"} ${Math.round(milliseconds)} ms`);
}

/** A file's path, or a value quoted from a file, may be a patient's name. */
const MAY_NAME = /(?:^|\s)(?:[a-z]:)?[\\/]|["“]/i;

/** Prints a failure. Unless `verbose` is set, words that could name a patient give way to the error's code. */
export function logFailure(who: string | undefined, error: unknown, verbose: boolean | undefined): void {
  const { cause } = Object(error) as Error;
  const failures = cause instanceof DicomError ? [error, cause] : [error];
  const texts = failures.map((each) => {
    const text = describeError(each);
    if (verbose || !MAY_NAME.test(text)) return text;
    return `It failed${each instanceof DicomError ? ` [${each.code}]` : ""}. --verbose tells more.`;
  });
  note("error", who, [...new Set(texts)].join(" "));
}
