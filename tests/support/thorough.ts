// The tests of core and the writer that try many inputs have two sizes. `npm test` runs a sample, and
// tests/thorough.long.test.ts runs the same files in full.

/** Whether this is the full run. */
export const isThorough = () => process.env.THOROUGH === "1";

/** How many inputs a property test tries: `full` in the full run, and otherwise a tenth. RUNS overrides both. */
export const runs = (full: number) => Number(process.env.RUNS ?? (isThorough() ? full : Math.ceil(full / 10)));

/** The step of a loop: 1 in the full run. */
export const stride = (quick: number) => (isThorough() ? 1 : quick);

/** All of a list in the full run, and otherwise every `step`th. */
export const sampled = <T>(list: readonly T[], step: number) => list.filter((_, i) => i % stride(step) === 0);
