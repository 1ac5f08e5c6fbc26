// The hours of --between.
import { setTimeout as sleep } from "node:timers/promises";
import { quote } from "@x/dicom-io/checks";
import { plain } from "../paths.ts";
import { UsageError } from "../terminal.ts";

/** Two times of day, in minutes after midnight. The end may come before the start. */
export type Hours = readonly [start: number, end: number];

const DAY = 24 * 60;
/** The clock is read again this often, in milliseconds, since it may be changed or the machine may sleep. */
const LONGEST_SLEEP = 60_000;

function minutesOf(text: string): number | undefined {
  const [, hours, minutes, half] = /^(\d\d?)(?:[:.h]?([0-5]\d))?(?::00|h)? ?(?:([ap])\.?m?\.?)?$/i.exec(text) ?? [];
  if (hours === undefined) return undefined;
  const isOnDial = Number(hours) >= 1 && Number(hours) <= 12;
  if (half && !isOnDial) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === "p" ? 12 : 0) : Number(hours);
  const total = 60 * hour + Number(minutes ?? 0);
  return total <= DAY ? total : undefined;
}

/** Reads the value of --between. */
export function parseHours(text: string): Hours {
  const parts = plain(text).split(/\s*(?:[-\u2010-\u2015\u2212]|\bto\b)\s*/i);
  const [start, end] = parts.map(minutesOf);
  // In "7-11pm", nothing says which 7 is meant.
  const isMixed = new Set(parts.map((part) => /[ap]/i.test(part))).size > 1;
  const isClear = parts.length === 2 && !isMixed;
  if (!isClear || start === undefined || end === undefined)
    throw new UsageError(`--between takes two times of day, such as 19:00-06:00, not ${quote(text)}.`);
  if (start % DAY === end)
    throw new UsageError("The two times of --between are the same. Leave it out to run at any time.");
  return [start % DAY, end];
}

/** How many milliseconds it is from a moment until the hours begin, by the local clock. Within them it is 0. */
export function timeUntil([start, end]: Hours, now: Date): number {
  const minute = 60 * now.getHours() + now.getMinutes();
  const isWithin = start < end ? minute >= start && minute < end : minute >= start || minute < end;
  if (isWithin) return 0;
  return ((start - minute + DAY) % DAY) * 60_000 - 1000 * now.getSeconds() - now.getMilliseconds();
}

/** A function that settles once it is within the hours. `onWait` is told of each wait once, however many share it. */
export function waiterFor(hours: Hours, onWait: (until: string, wait: Promise<void>) => void): () => Promise<void> {
  const until = [Math.floor(hours[0] / 60), hours[0] % 60].map((n) => String(n).padStart(2, "0")).join(":");
  let waiting: Promise<void> | undefined;
  async function wait(): Promise<void> {
    for (let left = timeUntil(hours, new Date()); left > 0; left = timeUntil(hours, new Date()))
      await sleep(Math.min(left, LONGEST_SLEEP));
    waiting = undefined;
  }
  return async () => {
    if (!waiting && timeUntil(hours, new Date()) > 0) {
      waiting = wait();
      onWait(until, waiting);
    }
    await waiting;
  };
}
