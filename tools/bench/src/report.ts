/** The bounds that a figure is meant to keep within. */
export interface Target {
  atLeast?: number;
  atMost?: number;
}

/** A number to three significant digits, or to the unit if it has more. */
export function figure(value: number): string {
  return value >= 1000 ? Math.round(value).toLocaleString("en-US") : String(Number(value.toPrecision(3)));
}

/** Milliseconds, in the unit that suits their size. */
export function duration(ms: number): string {
  if (ms >= 1000) return `${figure(ms / 1000)} s`;
  if (ms >= 1) return `${figure(ms)} ms`;
  return ms >= 0.001 ? `${figure(ms * 1e3)} µs` : `${figure(ms * 1e6)} ns`;
}

/** Prints a figure and whether it meets its target. A miss makes the run exit with 1, once it has ended. */
export function report(label: string, value: number, unit: string, { atLeast, atMost }: Target = {}): void {
  const show = (number: number): string => figure(number) + (unit === "x" ? unit : ` ${unit}`);
  const bounds = [];
  if (atLeast !== undefined) bounds.push(`at least ${show(atLeast)}`);
  if (atMost !== undefined) bounds.push(`at most ${show(atMost)}`);
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const verdict = bounds.length > 0 ? ` (target: ${bounds.join(" and ")}) ${met ? "met" : "MISSED"}` : "";
  console.log(`  ${label}: ${show(value)}${verdict}`);
  if (!met) process.exitCode = 1;
}
