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
