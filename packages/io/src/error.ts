const BRAND = "@x/dicom/error";

/** This package sits below core, so it has its own class, branded for core's `instanceof DicomError`. */
export class IoError extends Error {
  override readonly name = "DicomError";
  readonly code: string;

  constructor(code: string, message: string, cause?: unknown) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    Object.defineProperty(this, Symbol.for(BRAND), { value: true });
  }
}

/** Whether an error comes from any of the toolkit's packages, and so is already fit to show. */
export function isDicomError(error: unknown): error is IoError {
  return typeof error === "object" && error !== null && Symbol.for(BRAND) in error;
}

/** The error for a failure of something outside the toolkit. The toolkit's own errors pass unchanged. */
export function ioFailed(what: string, cause: unknown): IoError {
  if (isDicomError(cause)) return cause;
  if (cause instanceof Error && cause.name === "AbortError") return aborted(cause);
  return new IoError("IO_FAILED", `${what}: ${cause instanceof Error ? cause.message : String(cause)}`, cause);
}

/** The error for work that the caller stopped. */
export function aborted(reason: unknown): IoError {
  return new IoError("ABORTED", "The read was aborted.", reason);
}

/** Refuses anything but a whole number of at least `least`. */
export function checkCount(name: string, value: number, least = 0): void {
  if (!Number.isSafeInteger(value) || value < least) {
    throw new IoError("INVALID_ARGUMENT", `${name} must be a whole number of at least ${least}, not ${String(value)}.`);
  }
}

/** Refuses options that are no object. Core's check is out of this package's reach. */
export function checkOptions(options: object | undefined): void {
  if (options === undefined || Object.prototype.toString.call(options) === "[object Object]") return;
  throw new IoError("INVALID_ARGUMENT", "The options must be an object of values by name.");
}
