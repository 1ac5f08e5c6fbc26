// Errors, their messages, and the checks of arguments.
// For the toolkit's own packages. This is no API: it may change in any release.

export {
  checkObject,
  checkOptions,
  describeValue,
  isRecord,
  misspelledOptions,
  type Shape,
  wrongType,
} from "../errors/arguments.ts";
export { CodedError, type ErrorData, isCodedError, problemOf } from "../errors/coded-error.ts";
export { printable, quote } from "../errors/messages.ts";
export { closestWord } from "../errors/spelling.ts";
