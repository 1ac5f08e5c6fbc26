import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

/** The folder of this package. */
export const PACKAGE: string = fileURLToPath(new URL("..", import.meta.url));

/** The file behind an entry of one of its dependencies. */
export const resolve = (entry: string): string => createRequire(import.meta.url).resolve(entry);
