// Memory to expand RLE in, with the loops that do it: in WebAssembly, or in plain code where that cannot be had.
import { concatBytes } from "@x/dicom-io";
import { interleaveBytes } from "../planes.ts";
import { RLE_WASM } from "./generated/rle-wasm.ts";

/** How far past its end a plane or a segment may be read or written. */
export const SLACK = 144;

/** Planes lie at the start of `bytes`, each `stride` after the last. */
export interface Workspace {
  bytes: Uint8Array;
  /** Expands runs from `at` until `end`, or until `to` reaches `stop`. Returns the final `at` and `to`. */
  expand(at: number, end: number, to: number, stop: number): [at: number, to: number];
  /** The planes, interleaved into a new array. It may overwrite what follows them. */
  interleave(count: number, length: number, stride: number): Uint8Array;
}

type Merge = (length: number, stride: number, to: number) => void;
type Exports = { memory: WebAssembly.Memory; expand: Workspace["expand"]; mergeTwo: Merge; mergeThree: Merge };

const PAGE = 65536;
const LARGEST_IN_WASM = 2 ** 28;

/** `null` once it has failed, as under a content security policy that forbids WebAssembly. */
let compiled: WebAssembly.Module | null | undefined;
/** It is used again for as long as it is not collected, since fresh memory costs more than decoding. */
let spare: WeakRef<Workspace> | undefined;

/** Room for planes of `planeBytes` in all, followed by a segment. */
export function workspaceFor(planeBytes: number, segmentBytes: number): Workspace {
  const size = planeBytes + Math.max(planeBytes, segmentBytes + SLACK);
  const kept = spare?.deref();
  if (kept && kept.bytes.length >= size) return kept;
  const made = size <= LARGEST_IN_WASM ? wasmWorkspace(size) : undefined;
  if (made) spare = new WeakRef(made);
  return made ?? plainWorkspace(planeBytes + segmentBytes);
}

/** A workspace in WebAssembly, if the platform allows one. */
export function wasmWorkspace(size: number): Workspace | undefined {
  if (compiled === null) return undefined;
  let exports: Exports;
  try {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(RLE_WASM), (character) => character.charCodeAt(0)));
    exports = new WebAssembly.Instance(compiled).exports as Exports;
    exports.memory.grow(Math.floor(size / PAGE));
  } catch {
    compiled ??= null;
    return undefined;
  }
  const bytes = new Uint8Array(exports.memory.buffer);
  return {
    bytes,
    expand: exports.expand,
    interleave(count, length, stride) {
      if (count !== 2 && count !== 3) return interleaveBytes(bytes, count, length, stride);
      const to = count * stride;
      (count === 2 ? exports.mergeTwo : exports.mergeThree)(length, stride, to);
      return concatBytes([bytes.subarray(to, to + count * length)]);
    },
  };
}

/** A workspace that runs anywhere. */
export function plainWorkspace(size: number): Workspace {
  const bytes = new Uint8Array(size);
  return {
    bytes,
    expand(start, end, target, stop) {
      let at = start;
      let to = target;
      while (to < stop && at + 1 < end) {
        const control = bytes[at++];
        if (control < 128) for (let run = Math.min(control + 1, end - at); run > 0; run--) bytes[to++] = bytes[at++];
        else if (control > 128) for (let run = 257 - control, value = bytes[at++]; run > 0; run--) bytes[to++] = value;
      }
      return [at, to];
    },
    interleave: (count, length, stride) => interleaveBytes(bytes, count, length, stride),
  };
}
