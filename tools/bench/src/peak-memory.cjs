// Preloaded by `measureProcess`: at exit, writes the peak resident memory in KiB to descriptor 3.
const { existsSync, readFileSync, writeSync } = require("node:fs");

const STATUS = "/proc/self/status";

// Threads and forks inherit these flags, and must not report as well.
const flag = process.execArgv.indexOf(__filename);
if (flag > 0) process.execArgv.splice(flag - 1, 2);

if (require("node:worker_threads").isMainThread) {
  process.on("exit", () => {
    // On Linux, maxRSS starts from the size of the parent at the fork. VmHWM does not.
    const own = existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, "utf8"))?.[1] : undefined;
    writeSync(3, own ?? String(process.resourceUsage().maxRSS));
  });
}
