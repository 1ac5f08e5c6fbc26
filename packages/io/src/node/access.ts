// Who may read and write a file that replaces another: the same users, or fewer.
import type { Stats } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { isPermitted } from "./deno.ts";

/** The mode of a replacement while it is being written. */
export const PRIVATE_MODE = 0o600;
const GROUP_BITS = 0o070;
const SET_ID_BITS = 0o6000;
const CP = "/bin/cp";

/**
 * Gives a new, empty file the owner, group and ACL of the file that it will replace. The file stays private; the
 * result is the mode to give it once it is written.
 */
export async function inheritAccess(handle: FileHandle, path: string, oldPath: string, old: Stats): Promise<number> {
  // Only root may give a file away, though its group can often be kept.
  await handle
    .chown(old.uid, old.gid)
    .catch(() => handle.chown(-1, old.gid))
    .catch(() => {});
  const { uid, gid } = await handle.stat();
  const mode = old.mode & 0o7777 & (uid === old.uid ? ~0 : ~SET_ID_BITS);
  if (gid !== old.gid) return withoutGroupRights(mode);
  // On Linux, the group's bits of a file with an ACL are the ACL's mask. Without them, an ACL grants and denies nothing.
  const mayHaveAcl = process.platform === "linux" && (mode & GROUP_BITS) !== 0;
  if (!mayHaveAcl) return mode;
  const copied = await copyAcl(oldPath, path, handle.fd);
  await handle.chmod(PRIVATE_MODE).catch(() => {});
  return copied ? mode : withoutGroupRights(mode);
}

/** A mode that gives the group, and everyone else, only the rights that both had. */
function withoutGroupRights(mode: number): number {
  const shared = (mode >> 3) & mode & 0o7;
  return (mode & 0o700) | (shared << 3) | shared;
}

/**
 * Node can neither read nor write an ACL, so GNU cp does it. That also removes entries that the new file took from its
 * folder and the old one did not have.
 */
async function copyAcl(from: string, path: string, descriptor: number): Promise<boolean> {
  if (!isPermitted({ name: "run", command: CP })) return false;
  // Deno's spawn reads this variable.
  if (!isPermitted({ name: "env", variable: "NODE_V8_COVERAGE" })) return false;
  // Given a path, cp would make the file again if an interrupt had just removed it. Only Node is known to pass a descriptor.
  const byDescriptor = !("deno" in process.versions || "bun" in process.versions);
  const to = byDescriptor ? "/proc/self/fd/1" : path;
  const args = ["--attributes-only", "--preserve=mode", "--no-target-directory", "--", from, to];
  try {
    // Loaded here, since most programs never replace a file.
    const { spawn } = process.getBuiltinModule("node:child_process");
    const child = spawn(CP, args, { stdio: ["ignore", byDescriptor ? descriptor : "ignore", "ignore"], env: {} });
    return await new Promise((resolve, reject) =>
      child.once("error", reject).once("exit", (code) => resolve(code === 0)),
    );
  } catch {
    return false;
  }
}
