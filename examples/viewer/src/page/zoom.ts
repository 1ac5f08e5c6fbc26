// Zooming and panning. They only move the canvas, so nothing is drawn again.
import { byId, clamp, onKeys } from "./dom.ts";

const stage = byId("stage");
let view = { scale: 1, x: 0, y: 0 };

function apply(next: typeof view): void {
  view = next;
  byId("canvas").style.transform = `translate(${view.x}px, ${view.y}px) scale(${view.scale})`;
}

/** Fits the whole image. */
export function resetZoom(): void {
  apply({ scale: 1, x: 0, y: 0 });
}

/** Moves the image by some pixels of the screen. */
export function pan(right: number, down: number): void {
  apply({ ...view, x: view.x + right, y: view.y + down });
}

function zoom(factor: number): void {
  const scale = clamp(view.scale * factor, 0.25, 64);
  apply({ scale, x: (view.x * scale) / view.scale, y: (view.y * scale) / view.scale });
}

onKeys(stage, {
  "+": () => zoom(1.25),
  "=": () => zoom(1.25),
  "-": () => zoom(0.8),
  w: () => pan(0, 40),
  a: () => pan(40, 0),
  s: () => pan(0, -40),
  d: () => pan(-40, 0),
});
// A pinch on a touchpad arrives as this too.
stage.addEventListener("wheel", (event) => {
  if (!event.ctrlKey) return;
  event.preventDefault();
  zoom(Math.exp(-clamp(event.deltaY, -25, 25) / 100));
});
