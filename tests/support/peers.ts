// DCMTK's network programs, on loopback.
import { execFileSync, spawn } from "node:child_process";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { loopbackEnvironment } from "./loopback.ts";

/** A program that is running. */
export interface Running {
  pid: number | undefined;
  /** What it has printed, on either stream. */
  output(): string;
  /** Its exit status, or the signal that ended it. */
  ended: Promise<number | string>;
  stop(signal?: NodeJS.Signals): Promise<number | string>;
}

/** Starts a program. Unlike `spawnSync`, it leaves this process free to be its peer. */
export function start(
  program: string,
  args: readonly (string | number)[],
  cwd?: string,
  env = loopbackEnvironment(),
): Running {
  const child = spawn(program, args.map(String), { cwd, env, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      output += chunk;
    });
  }
  const ended = new Promise<number | string>((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => resolve(status ?? String(signal)));
  });
  const stop = (signal: NodeJS.Signals = "SIGKILL") => {
    child.kill(signal);
    return ended;
  };
  return { pid: child.pid, output: () => output, ended, stop };
}

/** Runs a program to its end. */
export async function finish(...args: Parameters<typeof start>) {
  const running = start(...args);
  return { status: await running.ended, output: running.output() };
}

/** Starts a server, and waits until it takes connections on its loopback port. */
export async function startListener(port: number, ...args: Parameters<typeof start>): Promise<Running> {
  const running = start(...args);
  const isListening = () =>
    new Promise<boolean>((resolve) => {
      const socket = connect(port, "127.0.0.1", () => resolve(Boolean(socket.end())));
      socket.on("error", () => resolve(false));
    });
  while (!(await isListening())) {
    if ((await Promise.race([running.ended, sleep(20)])) !== undefined)
      throw new Error(`${args[0]} ended:\n${running.output()}`);
  }
  return running;
}

/** Makes an authority, a server's and a client's certificate from it, and a stranger's. Each is NAME.pem and NAME.key. */
export function makeCertificates(folder: string): (name: string) => string {
  const make = (name: string, ...more: string[]) => {
    const request = "req -x509 -nodes -days 2 -newkey ec -pkeyopt ec_paramgen_curve:P-256".split(" ");
    const files = ["-subj", `/CN=${name}`, "-keyout", `${name}.key`, "-out", `${name}.pem`];
    execFileSync("openssl", [...request, ...files, ...more], { cwd: folder, stdio: "ignore" });
  };
  const forLoopback = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"];
  make("ca");
  make("stranger", ...forLoopback);
  for (const name of ["server", "client"]) make(name, "-CA", "ca.pem", "-CAkey", "ca.key", ...forLoopback);
  return (name) => join(folder, name);
}
