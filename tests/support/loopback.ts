import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";

/** Loopback ports that were free a moment ago, all different. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** The environment for a DCMTK or Orthanc process: it listens on loopback alone, and sends without delay. It needs cc. */
export function loopbackEnvironment(): NodeJS.ProcessEnv {
  const source = fileURLToPath(new URL("loopback.c", import.meta.url));
  const library = fileURLToPath(new URL("../../node_modules/.cache/loopback.so", import.meta.url));
  if (!existsSync(library) || statSync(library).mtimeMs < statSync(source).mtimeMs) {
    mkdirSync(dirname(library), { recursive: true });
    const temporary = `${library}.${crypto.randomUUID()}`;
    execFileSync("cc", ["-shared", "-fPIC", "-o", temporary, source, "-ldl"]);
    renameSync(temporary, library);
  }
  return { ...process.env, PATH: `${process.env.PATH}:/usr/sbin`, TCP_NODELAY: "1", LD_PRELOAD: library };
}
