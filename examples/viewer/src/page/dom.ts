// Small helpers for the DOM. Text only ever goes in as text nodes, so nothing in a file can become markup.
import { counted } from "../text.ts";

/** The element of the page with this id. */
export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

/** A new element. */
export function make<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Name] {
  const element = document.createElement(name);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** List items for the first hundred notes, and one that counts the rest. */
export function listItems(notes: readonly string[]): HTMLElement[] {
  const rest = notes.length > 100 ? [`and ${counted(notes.length - 100, "other")}`] : [];
  return [...notes.slice(0, 100), ...rest].map((note) => make("li", "", note));
}

/** Fills a disclosure with notes, or hides it if there are none. */
export function showNotes(details: HTMLElement, title: string, notes: readonly string[]): void {
  details.hidden = notes.length === 0;
  details.replaceChildren(make("summary", "", title), make("ul", "", ...listItems(notes)));
}

/** The value, or the nearer limit. */
export function clamp(value: number, min: number, max: number): number {
  return Math.max(min, Math.min(max, value));
}

/** Handles keys by name, such as "Home" or "Shift+ArrowUp", and leaves the browser's shortcuts alone. */
export function onKeys(target: HTMLElement, actions: Record<string, () => void>): void {
  target.addEventListener("keydown", (event) => {
    const action = actions[event.shiftKey && event.key.length > 1 ? `Shift+${event.key}` : event.key];
    const isShortcut = event.ctrlKey || event.metaKey || event.altKey;
    if (!action || isShortcut) return;
    event.preventDefault();
    action();
  });
}

/** Makes a canvas hold a bitmap pixel for pixel, and frees the bitmap. */
export function paint(canvas: HTMLCanvasElement, bitmap: ImageBitmap): void {
  canvas.width = bitmap.width;
  canvas.height = bitmap.height;
  canvas.getContext("2d")?.drawImage(bitmap, 0, 0);
  bitmap.close();
}

/** Where the pointer is on a canvas, from 0 to 1 across and down, if it is on it. */
export function fractionAt(canvas: HTMLElement, { clientX, clientY }: PointerEvent): [number, number] | undefined {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const fraction: [number, number] = [(clientX - left) / width, (clientY - top) / height];
  return fraction.every((part) => part >= 0 && part < 1) ? fraction : undefined;
}

/** The sides of the patient, each at its edge of an image. */
export function lettersAround(letters: Partial<Record<string, string>> | undefined): HTMLElement[] {
  return ["left", "right", "top", "bottom"].flatMap((edge) =>
    letters?.[edge] ? make("p", `letter ${edge}`, letters[edge]) : [],
  );
}
