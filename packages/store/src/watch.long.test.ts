import { renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fill } from "../../../tests/support/cli.ts";
import { instance } from "../../../tests/support/dimse.ts";
import { eventually } from "../../../tests/support/serve.ts";
import { opened, uidsIn } from "../../../tests/support/store.ts";
import { scratch } from "../../../tests/support/tools.ts";

test("a watching store follows the files, and tells of a problem once, if it lasts", async () => {
  const folder = fill(scratch(), { "a/1": instance(1), "old.dcm": "text" });
  const told = [];
  const store = await opened(folder, {
    watch: true,
    onWarning: ({ paths }) => told.push(paths[0].slice(folder.length)),
  });
  const has = (...numbers) =>
    eventually(async () => (await uidsIn(store)).join() === numbers.map((n) => `1.2.3.4.${n}`).join());
  fill(folder, { "b/c/2": instance(2), "new.dcm": "text", "copying.dcm": "" });
  await has(1, 2);
  writeFileSync(join(folder, "copying.dcm"), instance(3));
  await has(1, 2, 3);
  rmSync(join(folder, "a"), { recursive: true });
  await has(2, 3);
  expect(told).toEqual(["/old.dcm", "/new.dcm"]);
});

test("a watching store says when it cannot look, and goes on when it can again", async () => {
  const folder = join(fill(scratch(), { "in/1": instance(1) }), "in");
  const codes = [];
  const store = await opened(folder, { watch: true, onWarning: ({ code }) => codes.push(code) });
  renameSync(folder, `${folder}-away`);
  await eventually(() => codes.length > 0);
  renameSync(fill(`${folder}-away`, { 2: instance(2) }), folder);
  await eventually(async () => (await uidsIn(store)).length === 2);
  expect(codes).toEqual(["REFRESH_FAILED"]);
});
