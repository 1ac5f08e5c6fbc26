import { DicomError } from "@x/dicom-core";

/** The error for encoded bytes that are damaged or cut short. */
export function corrupt(message: string): DicomError {
  return new DicomError("CORRUPT_FRAME", message);
}

/** The error for pixels that are well formed, but in a form that cannot be handled. */
export function unsupported(message: string): DicomError {
  return new DicomError("UNSUPPORTED_PIXEL_FORMAT", message);
}

/** The error for a caller's mistake. */
export function invalidArgument(message: string): DicomError {
  return new DicomError("INVALID_ARGUMENT", message);
}

/** Refuses a frame that would take more than the caller allows, before it is allocated. */
export function checkFrameSize(bytes: number, maxFrameBytes: number): void {
  if (bytes <= maxFrameBytes) return;
  throw new DicomError(
    "LIMIT_EXCEEDED",
    `The decoded frame would take ${bytes} bytes, over the limit of ${maxFrameBytes}. Raise maxFrameBytes to allow it.`,
  );
}

/** Says which frame a codec failed on. What is not a `DicomError` yet, such as a bare number, gets `code`. */
export function codecFailed(code: string, what: string, cause: unknown): DicomError {
  const reason = cause instanceof Error ? cause.message : String(cause);
  return new DicomError(cause instanceof DicomError ? cause.code : code, `${what}: ${reason}`, { cause });
}
