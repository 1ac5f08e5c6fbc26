// What the commands that listen on a port share.
import { quote } from "@x/dicom-io/checks";
import { plain } from "../paths.ts";
import { UsageError } from "../terminal.ts";

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

/** The title that a value of --allow gives. */
export function allowedTitle(text: string): string {
  const title = plain(text);
  if (/^[ -[\]-~]{1,16}$/.test(title)) return title;
  throw new UsageError(`--allow takes one title of 1 to 16 ASCII characters, not ${quote(text)}. Repeat it for more.`);
}

/** A host and a port, as an address has them. */
export function hostAndPort(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** Waits for the first interrupt, which lets the work under way finish. It gives a signal that fires on a second one. */
export function untilInterrupted(): Promise<AbortSignal> {
  const impatience = new AbortController();
  let signals = 0;
  return new Promise((resolve) => {
    for (const name of STOP_SIGNALS)
      process.on(name, () => (++signals === 1 ? resolve(impatience.signal) : impatience.abort()));
  });
}

/** Passes lines to `write`, joining those that come within a few milliseconds: waking a reader for each slows a server. */
export function inBatches(write: (lines: string) => unknown): (line: string) => void {
  let waiting = "";
  let isResting = false;
  function flush(): void {
    isResting = waiting !== "";
    if (!isResting) return;
    write(waiting);
    waiting = "";
    setTimeout(flush, 10);
  }
  return (line) => {
    waiting += `${line}\n`;
    if (!isResting) flush();
  };
}
