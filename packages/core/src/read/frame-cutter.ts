// Cuts pixel data into frames as it streams past.
import type { Dataset } from "../dataset/dataset.ts";
import type { StoredElement } from "../dataset/stored-element.ts";
import type { Span } from "../encoding/span.ts";
import { FRAGMENT_HEAD, planOf, walkFrames } from "../frames/fragments.ts";
import { checkFrameSize, type EncodedFrame, joinFragments, missingFrame, spanOf } from "../frames/frame.ts";
import { geometryOf, nativeBytes, nativeSpan } from "../frames/geometry.ts";
import type { Scanner } from "../scan/scanner.ts";
import type { StreamWindow } from "./window.ts";

/** Frames, with `undefined` wherever more input is needed. */
type Frames = Generator<EncodedFrame | undefined, void, void>;

/** Follows one value of pixel data through a window, keeping no more than a frame of `limit` bytes in it. */
export class FrameCutter {
  readonly #scanner: Scanner;
  readonly #window: StreamWindow;
  readonly #element: StoredElement;
  readonly #limit: number;

  constructor(scanner: Scanner, window: StreamWindow, element: StoredElement, limit: number) {
    this.#scanner = scanner;
    this.#window = window;
    this.#element = element;
    this.#limit = limit;
  }

  /** Each frame, on its last byte. It throws at the first that cannot be found. */
  frames(dataset: Dataset): Frames {
    return this.#element.encapsulated ? this.#fragments(dataset) : this.#cells(dataset);
  }

  *#cells(dataset: Dataset): Frames {
    const element = this.#element;
    const geometry = geometryOf(dataset, element.declaredLength);
    const wordSize = element.littleEndian ? 1 : element.wordSize;
    for (let index = 0; index < geometry.count; index++) {
      const span = nativeSpan(geometry, index, wordSize);
      if (span.offset + span.length > element.length) throw missingFrame(index);
      checkFrameSize(span.length, this.#limit);
      this.#window.keepFrom = element.offset + span.offset;
      const bytes = yield* this.#await(span, Infinity);
      if (bytes.length < span.length) throw missingFrame(index);
      yield { index, bytes: nativeBytes(bytes, geometry, index, wordSize), encapsulated: false, warnings: [] };
    }
  }

  *#fragments(dataset: Dataset): Frames {
    const element = this.#element;
    const { store } = element;
    const planning = planOf(dataset, store.transferSyntax);
    let planned = planning.next();
    while (!planned.done) planned = planning.next(yield* this.#await(planned.value, Infinity));
    const plan = { ...planned.value, eager: true };
    const walk = walkFrames(plan);
    let count = 0;
    this.#window.keepFrom = element.offset + plan.first;
    for (let step = walk.next(); !step.done; ) {
      const wanted = step.value;
      const bytes = yield* this.#await("index" in wanted ? spanOf(wanted) : wanted, this.#limit);
      if ("index" in wanted) {
        checkFrameSize(bytes.length, this.#limit);
        yield joinFragments(plan, wanted, bytes, element.truncated);
        this.#window.keepFrom = element.offset + wanted.end;
        count++;
      }
      step = walk.next(bytes);
    }
    if (count < plan.count) throw missingFrame(count);
  }

  /** Waits for a span of the value, or for the value to end first. No more than about `limit` is held meanwhile. */
  *#await({ offset, length }: Span, limit: number): Generator<undefined, Uint8Array, void> {
    const element = this.#element;
    const window = this.#window;
    const start = element.offset + offset;
    for (; ; yield) {
      const isOpen = element.row === this.#scanner.pending;
      const end = isOpen ? start + length : Math.min(start + length, element.offset + element.length);
      // Besides a frame, the window holds the header of its first item and the head of the next.
      checkFrameSize(Math.min(end, window.end) - window.keepFrom - 8 - FRAGMENT_HEAD, limit);
      if (end <= window.end) return window.slice(start, Math.max(0, end - start));
      window.keepUntil = end;
    }
  }
}
