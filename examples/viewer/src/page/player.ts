// Stepping through the slices and frames of a series: by slider, wheel, keys or playing.
import { locate, type Place, type Series, stepOf } from "../series.ts";
import { byId, clamp, onKeys } from "./dom.ts";
import { frameTime, isDrawing, resetView } from "./image.ts";

const slider = byId<HTMLInputElement>("position");
const play = byId<HTMLButtonElement>("play");
const stage = byId("stage");
let series: Series | undefined;
let step = 0;
let timer: number | undefined;
let notify: (place: Place, series: Series) => void;

/** Sets who is told of the frame to show. */
export function onStep(listener: typeof notify): void {
  notify = listener;
}

/** Starts on a series. If it is the same one with more files, a frame that was stepped to stays in view. */
export function showSeries(next: Series | undefined): void {
  const same = next?.key === series?.key;
  const kept = same && series && step > 0 ? locate(series, step) : undefined;
  series = next;
  if (!same) {
    setPlaying(false);
    resetView();
  }
  slider.max = String(next?.length ?? 1);
  slider.disabled = play.disabled = slider.max === "1";
  byId("counter").textContent = "";
  goTo(next && kept ? stepOf(next, kept) : 0);
}

function goTo(wanted: number): void {
  if (!series) return;
  step = clamp(wanted, 0, series.length - 1);
  slider.valueAsNumber = step + 1;
  byId("counter").textContent = `${step + 1} / ${series.length}`;
  notify(locate(series, step), series);
}

function setPlaying(playing: boolean): void {
  clearTimeout(timer);
  play.textContent = playing ? "Pause" : "Play";
  timer = playing ? window.setTimeout(advance, clamp(frameTime() ?? 100, 16, 2000)) : undefined;
}

function advance(): void {
  // Slow decoding slows the film down rather than skipping slices.
  if (series && !isDrawing()) goTo((step + 1) % series.length);
  setPlaying(true);
}

slider.oninput = () => goTo(slider.valueAsNumber - 1);
play.onclick = () => setPlaying(timer === undefined);
onKeys(stage, {
  ArrowUp: () => goTo(step - 1),
  ArrowLeft: () => goTo(step - 1),
  ArrowDown: () => goTo(step + 1),
  ArrowRight: () => goTo(step + 1),
  PageUp: () => goTo(step - 10),
  PageDown: () => goTo(step + 10),
  Home: () => goTo(0),
  End: () => goTo(Infinity),
  " ": () => play.click(),
});

// A notch of a wheel is one step. A touchpad sends many small movements, which add up to one.
let travelled = 0;
stage.addEventListener("wheel", (event) => {
  if (event.ctrlKey) return;
  event.preventDefault();
  travelled += event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 40 * event.deltaY;
  if (Math.abs(travelled) < 40) return;
  goTo(step + Math.sign(travelled));
  travelled = 0;
});
