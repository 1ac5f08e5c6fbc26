import type { DicomFile } from "./dataset/file.ts";

const BRAND = "@x/dicom/error";

/** Where an error arose, and what was saved. */
export interface DicomErrorDetails {
  offset?: number | undefined;
  path?: string | undefined;
  partial?: DicomFile | undefined;
  cause?: unknown;
}

/** The one error type of the toolkit. Test `code`, which is stable; the message is for people. */
export class DicomError extends Error {
  override readonly name = "DicomError";
  /** The kind of fault, such as "TRUNCATED". */
  readonly code: string;
  /** The byte at which the fault lies. In a deflated file it counts inflated bytes. */
  declare readonly offset?: number;
  /** The element at fault, in the form that `at` takes. */
  declare readonly path?: string;
  /** All that was read before the fault. */
  declare readonly partial?: DicomFile;

  constructor(code: string, message: string, details: DicomErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    if (details.offset !== undefined) this.offset = details.offset;
    if (details.path) this.path = details.path;
    // Not enumerable, so that logging an error does not print a patient's data.
    if (details.partial) Object.defineProperty(this, "partial", { value: details.partial });
    Object.defineProperty(this, Symbol.for(BRAND), { value: true });
  }

  /** The packages below core cannot import this class, so their errors are known by a shared symbol. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass must keep the usual meaning of instanceof
    if (this !== DicomError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === "object" && value !== null && Symbol.for(BRAND) in value;
  }
}

/** Text from a file or a caller, made short and safe to put in a message. */
export function quote(text: string): string {
  return `"${printable(text.length > 64 ? `${text.slice(0, 64)}...` : text)}"`;
}

/** Text with its control and direction characters spelled out, so that a terminal shows it and does not obey it. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`;
  });
}
