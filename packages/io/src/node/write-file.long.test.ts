import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import { scratch } from "../../../../tests/support/tools.ts";

const posix = process.platform !== "win32";
let folder = "";
let path = "";

beforeEach(() => {
  folder = scratch();
  path = join(folder, "scan.dcm");
  writeFileSync(path, "original");
});

/** Every file of the folder, with its text. */
const contents = () =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]));

describe("the original stays whole", () => {
  /** Writes to `path` in another process, from a generator with this body. */
  function writeInChild(body, shellPrefix = "") {
    const script = `
      import { writeFileAtomic } from ${JSON.stringify(new URL("index.ts", import.meta.url))};
      await writeFileAtomic(process.argv[1], (function* () { ${body} })()).catch((e) => console.log(e.code, e.cause.code));`;
    const node = [process.execPath, "--import", "tsx", "--input-type=module", "-e", script, path];
    const env = { ...process.env, TSX_DISABLE_CACHE: "1" };
    return spawnSync("sh", ["-c", `${shellPrefix} exec "$@"`, "sh", ...node], { encoding: "utf8", env });
  }

  test.runIf(posix)("when the process is killed half way", () => {
    const child = writeInChild('yield new Uint8Array(100000); process.kill(process.pid, "SIGKILL");');
    expect(child.signal).toBe("SIGKILL");
    expect(readFileSync(path, "utf8")).toBe("original");
    expect(Object.values(contents()).map((text) => text.length)).toContain(100000);
  });

  test.runIf(posix)("when there is no room, and the producer is released", () => {
    const body = 'try { for (let i = 0; i < 9; i++) yield new Uint8Array(1e6); } finally { console.log("released"); }';
    expect(writeInChild(body, "ulimit -f 100;").stdout).toBe("released\nIO_FAILED EFBIG\n");
    expect(contents()).toEqual({ "scan.dcm": "original" });
  });
});
