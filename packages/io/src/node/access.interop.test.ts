// Against setfacl and getfacl, of Debian's package acl.
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch } from "../../../../tests/support/tools.ts";
import { writeFileAtomic } from "./index.ts";

const aclOf = (path) =>
  execFileSync("getfacl", ["--omit-header", "--absolute-names", "-n", path], { encoding: "utf8" });

test.each([
  ["lets one user in and keeps the group out", 0o600, (file) => ["-m", "u:4242:rw", file]],
  ["keeps one user out", 0o644, (file) => ["-m", "u:4242:-", file]],
  ["lacks an entry that the folder gives to new files", 0o640, (_, folder) => ["-d", "-m", "u:4242:r", folder]],
])("a replaced file keeps an ACL that %s", async (_, mode, setfaclArguments) => {
  const folder = scratch();
  const path = join(folder, "scan.dcm");
  writeFileSync(path, "original");
  chmodSync(path, mode);
  execFileSync("setfacl", setfaclArguments(path, folder));
  const before = aclOf(path);
  await writeFileAtomic(path, Buffer.from("new"));
  expect([readFileSync(path, "utf8"), aclOf(path)]).toEqual(["new", before]);
});
