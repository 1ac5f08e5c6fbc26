/** The part of Deno's API that tells what a program may do. */
interface DenoPermissions {
  querySync(permission: Record<string, string>): { state: string };
}

/** Whether something can be done without Deno stopping to ask its user. Other runtimes never ask. */
export function isPermitted(permission: Record<string, string>): boolean {
  const { Deno } = globalThis as { Deno?: { permissions?: DenoPermissions } };
  return (Deno?.permissions?.querySync(permission).state ?? "granted") === "granted";
}
