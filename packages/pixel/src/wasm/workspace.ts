// Memory for the kernels to work in, with the kernels: in WebAssembly, or as JavaScript where that cannot be had.
import { allocate } from "@x/dicom-io/internal/memory";
import { bytesOf, LITTLE_ENDIAN } from "../samples.ts";
import type { Samples } from "../types.ts";
import { KERNELS_WASM } from "./generated/kernels.ts";
import * as plainKernels from "./kernels/index.ts";
import { SECOND_RESULT, SLACK } from "./kernels/layout.ts";
import { setMemory } from "./kernels/primitives.ts";

/** The functions of kernels/index.ts. */
export type Kernels = typeof plainKernels;

const PAGE_BYTES = 65536;
/** Memory of up to this size is kept for the next frame, since fresh memory costs more than decoding does. */
const KEPT_BYTES = 16 * 2 ** 20;
/** Addresses are signed 32-bit numbers. */
export const MAX_WORKSPACE_BYTES: number = 2 ** 31 - 2 * PAGE_BYTES;

/** Large frames pass through the memory in bands of about this size, which stay in the processor's cache. */
export const BAND_BYTES: number = 32 * 1024;

/** How many rows make a band. */
export const rowsPerBand = (rowBytes: number): number => Math.ceil(BAND_BYTES / rowBytes);

const CELL_TYPES = { 1: Uint8Array, 2: Uint16Array, 8: Float64Array };

/** Kernels and their memory, which holds whatever its last user left there. */
export class Workspace {
  readonly kernels: Kernels;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly view: DataView;

  constructor(kernels: Kernels, buffer: ArrayBuffer) {
    this.kernels = kernels;
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
  }

  /** Whether the kernels have vector instructions. */
  get hasVectors(): boolean {
    return this.kernels !== plainKernels;
  }

  /** The second result of the last kernel that has two. */
  get secondResult(): number {
    return this.view.getInt32(SECOND_RESULT, true);
  }

  /** Copies samples to the address `to`, as integers of 1 or 2 bytes, or as doubles. */
  copyIn(samples: Samples, to: number, cellBytes: keyof typeof CELL_TYPES): void {
    // The bytes alone are copied where they can be: converting between signed and unsigned arrays is far slower.
    if (samples.BYTES_PER_ELEMENT === cellBytes) {
      this.bytes.set(bytesOf(samples), to);
      return;
    }
    const cells = new CELL_TYPES[cellBytes](this.bytes.buffer, to, samples.length);
    cells.set(samples);
    if (!LITTLE_ENDIAN) this.bytes.set(bytesOf(cells), to);
  }

  /** Copies a run of the memory into an array. */
  copyOut(from: number, length: number, target: Uint8Array | Uint8ClampedArray, offset: number): void {
    target.set(this.bytes.subarray(from, from + length), offset);
  }
}

/** `null` if WebAssembly or its vector instructions are missing, or a content security policy forbids them. */
let compiled: WebAssembly.Module | null | undefined;
let kept: Workspace | undefined;

function compile(): WebAssembly.Module | null {
  try {
    const text = atob(KERNELS_WASM);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new WebAssembly.Module(bytes);
  } catch {
    return null;
  }
}

function createWorkspace(size: number): Workspace {
  const pages = Math.ceil(size / PAGE_BYTES);
  if (compiled === undefined) compiled = compile();
  try {
    if (compiled) {
      const { exports } = new WebAssembly.Instance(compiled);
      const memory = exports.memory as WebAssembly.Memory;
      memory.grow(pages);
      return new Workspace(exports as unknown as Kernels, memory.buffer);
    }
  } catch {
    // An instance reserves gigabytes of addresses, which a process may not have. A plain array needs none.
  }
  return new Workspace(plainKernels, allocate(pages * PAGE_BYTES).buffer);
}

/** Runs `work` with at least `size` bytes of memory. It must not wait, keep a view of the memory, or call this again. */
export function withWorkspace<Result>(size: number, work: (workspace: Workspace) => Result): Result {
  const needed = size + SLACK;
  const reusable = kept && kept.bytes.length >= needed ? kept : undefined;
  // Doubling leaves room for frames that are a little larger. Memory that is never touched costs nothing.
  const workspace = reusable ?? createWorkspace(Math.max(needed, Math.min(2 * needed, KEPT_BYTES)));
  if (needed <= KEPT_BYTES) kept = workspace;
  if (workspace.hasVectors) return work(workspace);
  setMemory(workspace.bytes.buffer);
  try {
    return work(workspace);
  } finally {
    if (workspace !== kept) setMemory(new ArrayBuffer(0));
  }
}

/** For tests: makes later work run as JavaScript, or as WebAssembly again. */
export function allowWebAssembly(allowed: boolean): void {
  compiled = allowed ? undefined : null;
  kept = undefined;
}
