// The value under the pointer.
import { byId } from "./dom.ts";
import { coalesce } from "./jobs.ts";

const readout = byId("value");
let wanted: (() => Promise<{ text: string }>) | undefined;

const update = coalesce(readout, async () => {
  const answer = await wanted?.().catch(() => undefined);
  readout.textContent = wanted ? (answer?.text ?? "") : "";
});

/** Shows what a worker answers, or nothing. */
export function showValue(ask: typeof wanted): void {
  wanted = ask;
  update();
}
