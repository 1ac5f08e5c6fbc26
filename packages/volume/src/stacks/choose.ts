// Chooses among the stacks of a series, where a caller has to have one.
import { TRACE } from "./kinds.ts";
import type { Stack } from "./stack.ts";

/** Of several stacks, those that are volumes: a localizer, a screenshot or a trace image beside a scan is not what a user means. */
export function mainStacks(stacks: readonly Stack[]): Stack[] {
  const placed = stacks.filter(({ problem }) => problem?.code !== "NO_GEOMETRY");
  const volumes = placed.filter(({ size }) => size[2] > 1);
  const acquired = volumes.filter(({ warnings }) => !warnings.some(({ code }) => code === TRACE.warning?.code));
  return [acquired, volumes, placed].find((some) => some.length > 0) ?? [...stacks];
}

function haveOneGrid([first, ...others]: readonly Stack[]): boolean {
  const numbers = ({ size, affine }: Stack): number[] => [...size, ...(affine?.flat() ?? [Number.NaN])];
  const model = numbers(first);
  const fits = (stack: Stack): boolean => numbers(stack).every((value, n) => Math.abs(value - model[n]) < 1e-3);
  return others.every((stack) => stack.seriesInstanceUID === first.seriesInstanceUID && fits(stack));
}

/** The one stack that some stand for, if there is one. The echoes or kernels of a series have one grid, so any of them will do. */
export function onlyStack(stacks: readonly Stack[]): Stack | undefined {
  const main = mainStacks(stacks);
  return main.length > 0 && haveOneGrid(main) ? main[0] : undefined;
}
