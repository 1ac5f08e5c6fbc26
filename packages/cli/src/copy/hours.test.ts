import { expect, test } from "vitest";
import { parseHours, timeUntil } from "./hours.ts";
import { Status } from "./status.ts";

test.each([
  "19:00-06:00",
  "19-6",
  "1900-0600",
  "19.00 – 6.00",
  "7pm-6am",
  "7:00 PM to 6:00 a.m.",
  "19h-6h",
  "１９：００－０６：００",
])("%s is the night", (text) => expect(parseHours(text)).toEqual([19 * 60, 6 * 60]));

test.each(["19:00", "25:00-06:00", "19:60-06:00", "7-11pm", "13pm-2pm", "1-2-3", "06:00-06:00", "", "7m-8m"])(
  "%j is refused",
  (text) => {
    expect(() => parseHours(text)).toThrow("--between");
  },
);

test.each([
  ["19:00-06:00", "18:59", 1],
  ["19:00-06:00", "19:00", 0],
  ["19:00-06:00", "05:59", 0],
  ["19:00-06:00", "06:00", 13 * 60],
  ["12:00-13:00", "13:00", 23 * 60],
  ["22:00-24:00", "23:59", 0],
  ["22:00-00:00", "00:00", 22 * 60],
  ["00:00-24:00", "12:00", 0],
])("for %s, at %s there are %i minutes to wait", (hours, time, minutes) => {
  expect(timeUntil(parseHours(hours), new Date(`2030-01-01T${time}`))).toBe(minutes * 60_000);
});

test("the estimate goes by the rows that are done, and leaves a wait out", async () => {
  let now = 0;
  const status = new Status("rows", () => now);
  expect(status.describe({ total: 100, done: 0, sent: 1 })).toBe("rows, 1 instance sent");
  const wait = status.leaveOut(Promise.resolve());
  now += 9e7;
  await wait;
  now += 600_000;
  expect(status.describe({ total: 100, done: 10, sent: 50 })).toBe("rows, 50 instances sent, about 1 h 30 min left");
});
