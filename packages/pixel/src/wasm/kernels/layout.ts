// The part of memory that has the same use for every kernel.
import type { i32 } from "./primitives.ts";

/** Where a kernel with two results stores the second, in 32 bits. */
export const SECOND_RESULT: i32 = 0;

/** Where 16 bytes are that are never written. */
export const ZEROS: i32 = 16;

/** The first address that callers may use. */
export const FIRST_FREE: i32 = 64;

/** How far past the end of a run a kernel may read or write, since it works on whole vectors. */
export const SLACK: i32 = 256;
