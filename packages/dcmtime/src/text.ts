// Text on its way in: its padding, and how it is refused.
import { CodedError } from "@x/dicom-io/internal/errors";

/** One way of writing a value. */
export interface Form {
  /** What the text should be, such as "a date (DA)". */
  readonly name: string;
  /** The layout, as an error message gives it. */
  readonly layout: string;
}

/** The text without its padding: spaces, or the NULs that some writers use instead. */
export function unpad(text: string, form: Form): string {
  if (typeof text !== "string") throw refuse(text, form, "it is not text");
  return text.replaceAll("\0", " ").trim();
}

/** The error for something that is not of this form. Text is quoted, cut short and safe to print. */
export function refuse(value: unknown, form: Form, reason?: string): CodedError {
  const why = reason ? `: ${reason}` : "";
  return new CodedError("INVALID_VALUE", `${show(value)} is not ${form.name}${why}. Expected ${form.layout}.`);
}

function show(value: unknown): string {
  if (typeof value === "object" && value !== null) return "The value";
  if (typeof value !== "string") return String(value);
  const quoted = JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}...` : value);
  return quoted.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A whole number with leading zeros. */
export function digits(value: number, width: number): string {
  return String(value).padStart(width, "0");
}
