// What every suite measures and reports with. A speed is a ratio between contenders that take
// turns in one run, since the time of either alone says more about the machine than the code.
export { measureProcess, type ProcessCost, type ProcessOptions } from "./process.ts";
export { report, type Target } from "./report.ts";
export { type CompareOptions, compare, median, type SpeedTarget } from "./timing.ts";
