// Checks of what a caller passes, for the mistakes that only a compiler would otherwise catch.
import { DicomError, quote } from "./error.ts";

/** Each property that a `T` may have, and whether it is an array, a boolean, or a value that is checked elsewhere. */
export type Shape<T> = { readonly [K in keyof T]-?: "list" | "flag" | "value" };

const classOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether a value is an object of properties, and so no array, promise, map or date. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return classOf(value) === "Object";
}

/** A value as a message names it, so that "0" and [0] are not taken for 0. */
export function describeValue(value: unknown): string {
  if (typeof value === "string") return `the text ${quote(value)}`;
  if (Object(value) !== value) return String(value);
  const name = classOf(value);
  return name === "Promise" ? "a Promise (await it first)" : `${/^[AEIO]/.test(name) ? "an" : "a"} ${name}`;
}

/** The error for an argument of the wrong type. */
export function wrongType(what: string, expected: string, value: unknown): DicomError {
  return new DicomError("INVALID_ARGUMENT", `${what} must be ${expected}, not ${describeValue(value)}.`);
}

/** Refuses options that are no object. With a `shape`, it also refuses names that it lacks. */
export function checkOptions<T>(options: T | undefined, shape?: Shape<NoInfer<T>>): void {
  if (options !== undefined) checkObject("The options", options, shape);
}

/** Refuses what is no object. With a `shape`, it also refuses unknown names, and lists and flags that are none. */
export function checkObject(what: string, object: unknown, shape?: object): void {
  if (!isRecord(object)) throw wrongType(what, "an object", object);
  if (shape === undefined) return;
  for (const name of Object.keys(object)) {
    if (!Object.hasOwn(shape, name)) {
      const message = `${what} cannot have ${quote(name)}. The names are ${Object.keys(shape).join(", ")}.`;
      throw new DicomError("INVALID_ARGUMENT", message);
    }
    const value = object[name];
    const kind = value === undefined ? "value" : (shape as Record<string, unknown>)[name];
    if (kind === "list" && !Array.isArray(value)) throw wrongType(name, "an array", value);
    if (kind === "flag" && typeof value !== "boolean") throw wrongType(name, "true or false", value);
  }
}
