import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** Runs a program to its end. A program that is not installed throws, so the test fails. */
export function run(program: string, args: string[], options: Parameters<typeof spawnSync>[2] = {}) {
  const result = spawnSync(program, args, { maxBuffer: 1 << 30, ...options });
  if (result.error) throw new Error(`cannot run ${program}: ${result.error.message}`);
  return { status: result.status, stdout: String(result.stdout), stderr: String(result.stderr) };
}

/** A new folder that is removed when the current test ends. */
export function scratch(): string {
  const folder = mkdtempSync(join(tmpdir(), "dicom-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
