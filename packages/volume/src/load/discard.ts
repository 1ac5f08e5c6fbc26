// Frees a slice's memory at once. Left to the garbage collector, some 60 MB of slices pile up, and the first touch of
// that much new memory takes longer than decoding them.

/** Smaller arrays come from memory that is used again anyway. */
const LEAST_WORTH_FREEING = 2 ** 16;

let closedPort: MessagePort | undefined;

/** Frees an array that nothing else refers to, and leaves it empty. What is transferred to a closed port is dropped. */
export function discard({ buffer, byteLength }: ArrayBufferView): void {
  const isWholeBuffer = buffer instanceof ArrayBuffer && buffer.byteLength === byteLength;
  const isWorthIt = isWholeBuffer && byteLength >= LEAST_WORTH_FREEING;
  if (!isWorthIt || typeof MessageChannel !== "function") return;
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(undefined, [buffer]);
}
