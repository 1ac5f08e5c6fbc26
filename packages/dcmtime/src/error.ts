/** This package sits below core, so it cannot import `DicomError`. Core's `instanceof` recognizes the symbol. */
export class DicomError extends Error {
  override readonly name = "DicomError";
  readonly code: string;

  constructor(code: string, message: string) {
    super(message);
    this.code = code;
    Object.defineProperty(this, Symbol.for("@x/dicom/error"), { value: true });
  }
}

/** Refuses options that are no object. Core's check is out of this package's reach. */
export function checkOptions(options: object | undefined): void {
  if (options === undefined || Object.prototype.toString.call(options) === "[object Object]") return;
  throw new DicomError("INVALID_ARGUMENT", "The options must be an object of values by name.");
}
