// The three planes of a volume, in place of the single image.
import type { VOIWindow } from "@x/dicom-pixel";
import { indexToPatient, type Vector } from "@x/dicom-volume";
import type { Instance, Series } from "../series.ts";
import { messageOf } from "../text.ts";
import type { PlanePicture, Planes, VolumeChoice } from "../worker/planes.ts";
import { byId, fractionAt, lettersAround, make, onKeys, paint } from "./dom.ts";
import { coalesce, fileWorker } from "./jobs.ts";
import "./planes.css";
import { showValue } from "./readout.ts";

const view = byId("planes");
const toggle = byId<HTMLButtonElement>("show-planes");
const overlayChoice = byId<HTMLSelectElement>("overlay");
const painter = fileWorker();
let offered: { series: Series; stack: number; overlays: Instance[] } | undefined;
let isOn = false;
let window: VOIWindow | undefined;
let point: Vector | undefined;
let shown: Planes | undefined;

function choiceOf({ series, stack, overlays }: NonNullable<typeof offered>): VolumeChoice {
  const overlay = overlays.find(({ source }) => String(source.id) === overlayChoice.value)?.source;
  return { sources: series.instances.map(({ source }) => source), stack, overlay };
}

const redraw = coalesce(view, async () => {
  const asked = offered;
  if (!asked || !isOn) return;
  const result = await painter.run("drawPlanes", { ...choiceOf(asked), point, window }).catch(messageOf);
  if (asked === offered) present(result);
});

/** Sets the volume that the button shows, and the segmentations that may go over it. */
export function offerPlanes(series: Series | undefined, stack: number | undefined, overlays: Instance[]): void {
  const isSameVolume = offered?.series === series && offered?.stack === stack;
  if (isSameVolume && offered?.overlays.length === overlays.length) return;
  offered = series && stack !== undefined ? { series, stack, overlays } : undefined;
  if (!isSameVolume) {
    painter.stop();
    point = undefined;
    present("Loading the volume…");
  }
  const options = overlays.map(({ description, source }) => new Option(description || source.name, String(source.id)));
  overlayChoice.replaceChildren(...options, new Option("No segmentation", ""));
  setOn(isOn && offered !== undefined);
}

/** Follows the window of the single image. */
export function setPlanesWindow(next: VOIWindow | undefined): void {
  window = next;
  redraw();
}

function setOn(on: boolean): void {
  isOn = on;
  toggle.disabled = !offered;
  toggle.ariaPressed = String(on);
  overlayChoice.hidden = !on || overlayChoice.length < 2;
  byId("viewer").classList.toggle("in-planes", on);
  redraw();
}

const panes = [0, 1, 2].map((index) => {
  const canvas = make("canvas", "");
  const frame = make("div", "frame", canvas, make("div", "cross"));
  const labels = make("div", "labels");
  const pane = Object.assign(make("div", "pane", frame, labels), { tabIndex: 0, role: "application" });
  listen(pane, canvas, () => shown?.pictures[index]);
  return { pane, frame, canvas, labels };
});
const notes = make("div", "plane-notes");
view.append(...panes.map(({ pane }) => pane), notes);

/** Shows the planes, or a message in their place. */
function present(result: Planes | string): void {
  shown = typeof result === "string" ? undefined : result;
  for (const [index, { pane, frame, canvas, labels }] of panes.entries()) {
    const picture = shown?.pictures[index];
    frame.hidden = labels.hidden = !picture;
    if (!picture) continue;
    paint(canvas, picture.bitmap);
    pane.ariaLabel = `The ${picture.name} plane`;
    const [x, y] = picture.cross;
    for (const [name, value] of Object.entries({ aspect: picture.aspect, x, y }))
      frame.style.setProperty(`--${name}`, String(value));
    labels.replaceChildren(make("p", "name", picture.name), ...lettersAround(picture.letters));
  }
  const legend = (shown?.legend ?? []).map(({ label, color }) => {
    const swatch = make("span", "swatch");
    swatch.style.background = `rgb(${color.join(" ")})`;
    return make("p", "", swatch, label);
  });
  const warnings = (shown?.warnings ?? [result as string]).map((text) => make("p", "warning", text));
  notes.replaceChildren(make("p", "", shown?.patient ?? ""), ...legend, ...warnings);
}

function listen(pane: HTMLElement, canvas: HTMLCanvasElement, pictureOf: () => PlanePicture | undefined): void {
  const pointAt = ({ grid }: PlanePicture, [x, y]: readonly number[], depth = 0): Vector =>
    indexToPatient(grid, [x * grid.size[0] - 0.5, y * grid.size[1] - 0.5, depth]);
  const goTo = (next: Vector): void => {
    point = next;
    redraw();
  };
  const step = (depth: number): void => {
    const picture = pictureOf();
    if (picture) goTo(pointAt(picture, picture.cross, depth));
  };
  pane.onpointerdown = pane.onpointermove = (event) => {
    const picture = pictureOf();
    const fraction = fractionAt(canvas, event);
    if (!picture || !fraction || !offered) return showValue(undefined);
    const request = { ...choiceOf(offered), point: pointAt(picture, fraction) };
    showValue(() => painter.run("probeVolume", request));
    if (event.buttons === 1) goTo(request.point);
  };
  pane.onpointerleave = () => showValue(undefined);
  pane.onwheel = (event) => {
    event.preventDefault();
    showValue(undefined);
    step(Math.sign(event.deltaY));
  };
  onKeys(pane, {
    ArrowUp: () => step(-1),
    ArrowDown: () => step(1),
    PageUp: () => step(-10),
    PageDown: () => step(10),
  });
}

toggle.onclick = () => setOn(!isOn);
overlayChoice.onchange = redraw;
