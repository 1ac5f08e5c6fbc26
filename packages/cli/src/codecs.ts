// Makes the codecs available: the toolkit's, then the user's, which win.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { registerCodecs } from "@x/dicom-codecs";
import * as pixel from "@x/dicom-pixel";
import { describeError, UsageError } from "./terminal.ts";

/** Registers every codec. A plugin's default export, if it is a function, is called with all of @x/dicom-pixel. */
export async function loadCodecs(plugins: readonly string[] = []): Promise<void> {
  registerCodecs();
  for (const plugin of plugins) {
    try {
      const path = existsSync(plugin) ? resolve(plugin) : createRequire(resolve("any.js")).resolve(plugin);
      const { default: register } = await import(pathToFileURL(path).href);
      if (typeof register === "function") await register(pixel);
    } catch (error) {
      throw new UsageError(`Cannot load the plugin ${plugin}: ${describeError(error).split("\n")[0]}`);
    }
  }
}
