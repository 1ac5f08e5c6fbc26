import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { ROOT, readManifest } from "../../tools/release/workspace.ts";
import { scratch } from "../support/tools.ts";
import { expectWorkingCommand, expectWorkingServer, project, shell } from "./consumer.ts";

// npm clones the repository, so this tries the last commit and not the working tree.
test("npm install of the git URL gives the dicom command", async () => {
  const commit = shell(ROOT, "git", "rev-parse", "HEAD").trim();
  const user = await project(scratch(), [`git+file://${resolve(ROOT)}#${commit}`]);
  expectWorkingCommand(user, "npx", "--no", "dicom");
  await expectWorkingServer(user, "node_modules/.bin/dicom");
  expect(user.run("node_modules/.bin/dicom", "--version").trim()).toBe(
    readManifest(join(ROOT, "packages/cli")).version,
  );
});
