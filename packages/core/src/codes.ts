import type { WarningCode } from "./warnings.ts";

/** The toolkit's error codes. A codec or an application adds its own by augmenting this interface. */
export interface ErrorCodes {
  /** The input ends too soon. */
  TRUNCATED: true;
}

/** An error's code. Under `strict`, a warning's code is one too. Any other text is allowed: later releases add codes. */
export type ErrorCode = keyof ErrorCodes | WarningCode | (string & {});
