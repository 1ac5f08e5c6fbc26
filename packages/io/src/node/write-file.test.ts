import {
  chmodSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { link } from "node:fs/promises";
import { join } from "node:path";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { cut, pattern } from "../../../../tests/support/bytes.ts";
import { scratch } from "../../../../tests/support/tools.ts";
import { writeFileAtomic } from "./index.ts";

vi.mock("node:fs/promises", async (original) => {
  const real = await original();
  return { ...real, link: vi.fn(real.link) };
});

vi.mock("node:os", async (original) => ({
  ...(await original()),
  // Every test here therefore shows that writing needs no host name.
  hostname: () => {
    throw new Error("Requires sys access");
  },
}));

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

test.runIf(process.platform === "linux").each([
  [0o640, 0o600],
  [0o664, 0o644],
  [0o604, 0o604],
])("where an ACL cannot be copied, mode %i becomes %i", async (before, after) => {
  vi.stubGlobal("Deno", { permissions: { querySync: () => ({ state: "prompt" }) } });
  onTestFinished(() => vi.unstubAllGlobals());
  chmodSync(path, before);
  await writeFileAtomic(path, NEW);
  expect(statSync(path).mode & 0o777).toBe(after);
});

test.runIf(process.platform === "linux")("cp is not run where Deno would ask about the environment", async () => {
  const querySync = ({ name }) => ({ state: name === "env" ? "prompt" : "granted" });
  vi.stubGlobal("Deno", { permissions: { querySync } });
  onTestFinished(() => vi.unstubAllGlobals());
  chmodSync(path, 0o664);
  await writeFileAtomic(path, NEW);
  expect(statSync(path).mode & 0o777).toBe(0o644);
});

test.runIf(posix)(
  "a read-only file is replaced and stays read-only, and its other hard links keep the old content",
  async () => {
    linkSync(path, join(folder, "twin"));
    chmodSync(path, 0o444);
    await writeFileAtomic(path, NEW);
    expect([contents(), statSync(path).mode & 0o777]).toEqual([{ "scan.dcm": "new", twin: "original" }, 0o444]);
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
});
