/** Throws unless two results have the same bytes, so that a contender that gives something else is not timed. */
export function checkSame(theirs: ArrayBufferView, ours: ArrayBufferView): void {
  const [a, b] = [theirs, ours].map((view) => Buffer.from(view.buffer, view.byteOffset, view.byteLength));
  if (!a.equals(b)) throw new Error("The contenders give different results.");
}
