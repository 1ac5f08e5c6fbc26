// The quick form of the command, which tools/quick-start.ts builds.

/** The commands that it has. They take no plugin, so nothing outside can tell its copy of the packages from theirs. */
export const QUICK_COMMANDS: readonly string[] = ["dump", "json", "scan", "edit"];

/** Runs one of them. Another version of Node rejects the compiled code, and then compiles the script as usual. */
export function runQuickly(command: string): void {
  // Importing these would cost a few milliseconds.
  const { readFileSync } = process.getBuiltinModule("node:fs");
  const { Script } = process.getBuiltinModule("node:vm");
  const url = new URL(`quick/${command}.cjs`, import.meta.url);
  const cachedData = readFileSync(new URL(`quick/${command}.cache`, import.meta.url));
  const script = new Script(readFileSync(url, "latin1"), { filename: url.href, cachedData });
  script.runInThisContext()(process.getBuiltinModule, import.meta.url);
}
