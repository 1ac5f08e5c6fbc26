// DCMTK's archive, on loopback.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { freePorts } from "./loopback.ts";
import { startListener } from "./peers.ts";

/** Starts an empty dcmqrscp. `destinations` has the port of each title that it may move to. Its files are in `files`. */
export async function startDcmqrscp(destinations: Record<string, number> = {}, args: string[] = []) {
  const folder = mkdtempSync(join(tmpdir(), "dicom-qr-"));
  const files = join(folder, "db");
  mkdirSync(files);
  const hosts = Object.entries(destinations).map(([title, port]) => `${title} = (${title}, 127.0.0.1, ${port})\n`);
  const tables = `HostTable BEGIN\n${hosts.join("")}HostTable END\nVendorTable BEGIN\nVendorTable END`;
  const archive = "AETable BEGIN\nQR db RW (500, 1024mb) ANY\nAETable END";
  writeFileSync(join(folder, "qr.cfg"), `MaxPDUSize = 16384\nMaxAssociations = 16\n${tables}\n${archive}\n`);
  const [port] = await freePorts(1);
  const running = await startListener(port, "dcmqrscp", ["--config", "qr.cfg", ...args, port], folder);
  async function stop() {
    await running.stop();
    rmSync(folder, { recursive: true, force: true });
  }
  return { address: `dicom://QR@127.0.0.1:${port}`, port, files, stop };
}
