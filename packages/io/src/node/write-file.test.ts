import { spawnSync } from "node:child_process";
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { link } from "node:fs/promises";
import { join } from "node:path";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { cut, pattern } from "../../../../tests/support/bytes.ts";
import { scratch } from "../../../../tests/support/tools.ts";
import { writeFileAtomic } from "./index.ts";

vi.mock("node:fs/promises", async (original) => {
  const real = await original();
  return { ...real, link: vi.fn(real.link) };
});

const NEW = Buffer.from("new");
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

test("chunks of any size are written in order, even from a reused buffer", async () => {
  const bytes = pattern(0, 400000);
  function* reusing() {
    const buffer = new Uint8Array(70000);
    for (const chunk of cut(bytes, [1, 65535, 7, 70000, 65536])) {
      buffer.set(chunk);
      yield buffer.subarray(0, chunk.length);
    }
  }
  await writeFileAtomic(path, reusing());
  expect(Buffer.compare(readFileSync(path), bytes)).toBe(0);
  expect(readdirSync(folder)).toEqual(["scan.dcm"]);
});

test.runIf(posix)(
  "a replaced file keeps its mode and its links, and its replacement is private meanwhile",
  async () => {
    chmodSync(path, 0o640);
    const alias = join(scratch(), "alias");
    symlinkSync(path, alias);
    function* watching() {
      const temporary = readdirSync(folder).find((name) => name !== "scan.dcm");
      expect(statSync(join(folder, temporary)).mode & 0o777).toBe(0o600);
      yield NEW;
    }
    await writeFileAtomic(alias, watching());
    expect(contents()).toEqual({ "scan.dcm": "new" });
    expect([statSync(path).mode & 0o777, lstatSync(alias).isSymbolicLink()]).toEqual([0o640, true]);
  },
);

describe.each(["with", "without"])("with overwrite off, %s hard links", (links) => {
  const options = { overwrite: false };
  beforeEach(() => {
    link.mockReset();
    if (links === "without") link.mockRejectedValue(Object.assign(new Error("no links"), { code: "EPERM" }));
  });

  test("a free name is written, and a taken one is not", async () => {
    await writeFileAtomic(join(folder, "other"), NEW, options);
    await expect(writeFileAtomic(path, NEW, options)).rejects.toMatchObject({ code: "OUTPUT_EXISTS" });
    expect(contents()).toEqual({ "scan.dcm": "original", other: "new" });
  });

  test("a name that is taken during the write is not replaced", async () => {
    const other = join(folder, "other");
    function* racing() {
      writeFileSync(other, "theirs");
      yield NEW;
    }
    await expect(writeFileAtomic(other, racing(), options)).rejects.toMatchObject({ code: "OUTPUT_EXISTS" });
    expect(contents()).toEqual({ "scan.dcm": "original", other: "theirs" });
  });
});

test.each([
  [".", "it is a directory"],
  ["missing/scan.dcm", "no such file or directory"],
])("writing to %s fails in plain words", async (name, reason) => {
  const message = `Cannot write ${join(folder, name)}: ${reason}.`;
  await expect(writeFileAtomic(join(folder, name), NEW)).rejects.toMatchObject({ code: "IO_FAILED", message });
});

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

  test("when the producer fails", async () => {
    const cause = new Error("no more frames");
    function* failing() {
      yield new Uint8Array(100000);
      throw cause;
    }
    await expect(writeFileAtomic(path, failing())).rejects.toMatchObject({ code: "IO_FAILED", cause });
    expect(contents()).toEqual({ "scan.dcm": "original" });
  });

  test("when the data is not bytes", async () => {
    await expect(writeFileAtomic(path, "text")).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
    expect(contents()).toEqual({ "scan.dcm": "original" });
  });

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
