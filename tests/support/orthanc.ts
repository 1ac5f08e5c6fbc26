import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { freePorts, loopbackEnvironment } from "./loopback.ts";

/** A running Orthanc with an empty database. */
export interface Orthanc {
  /** Its REST API, with no slash at the end. */
  url: string;
  /** Its DICOMweb root. */
  web: string;
  /** Its DIMSE address. It answers only if `DicomServerEnabled` was set. */
  dimse: string;
  /** Stores a file through the REST API, and gives Orthanc's ID for it. */
  upload(bytes: Uint8Array): Promise<string>;
  /** The stored file with this SOP Instance UID, through the REST API. */
  download(sopInstanceUID: string): Promise<Uint8Array>;
  /** Stops it, and removes its files. */
  stop(): Promise<void>;
}

/** Starts Debian's Orthanc with the DICOMweb plugin, on free loopback ports. `settings` are added to its configuration. */
export async function startOrthanc(settings: Record<string, unknown> = {}): Promise<Orthanc> {
  const folder = mkdtempSync(join(tmpdir(), "dicom-orthanc-"));
  const [httpPort, dicomPort] = await freePorts(2);
  const configuration = {
    StorageDirectory: folder,
    IndexDirectory: folder,
    SyncStorageArea: false,
    HttpPort: httpPort,
    RemoteAccessAllowed: false,
    AuthenticationEnabled: false,
    DicomServerEnabled: false,
    DicomAet: "ORTHANC",
    DicomPort: dicomPort,
    Plugins: ["/usr/share/orthanc/plugins/libOrthancDicomWeb.so"],
    DicomWeb: { Enable: true, Root: "/dicom-web/" },
    ...settings,
  };
  writeFileSync(join(folder, "orthanc.json"), JSON.stringify(configuration));
  const env = loopbackEnvironment();
  const child = spawn("Orthanc", [join(folder, "orthanc.json")], { env, stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  let ended = false;
  child.stderr.on("data", (chunk) => {
    log = (log + chunk).slice(-8000);
  });
  child.on("error", (error) => {
    log += error.message;
  });
  const closed = new Promise((resolve) => child.on("close", resolve)).then(() => {
    ended = true;
  });
  const stop = async (): Promise<void> => {
    child.kill("SIGKILL");
    await closed;
    rmSync(folder, { recursive: true, force: true });
  };
  while (!log.includes("Orthanc has started")) {
    if (ended) {
      await stop();
      throw new Error(`Orthanc did not start:\n${log}`);
    }
    await sleep(20);
  }

  const url = `http://127.0.0.1:${httpPort}`;
  async function call(path: string, body?: Uint8Array | string): Promise<Response> {
    const response = await fetch(url + path, body === undefined ? {} : { method: "POST", body: body as string });
    if (!response.ok) throw new Error(`Orthanc answered ${path} with ${response.status}: ${await response.text()}`);
    return response;
  }
  return {
    url,
    web: `${url}/dicom-web`,
    dimse: `dicom://ORTHANC@127.0.0.1:${dicomPort}`,
    upload: async (bytes) => ((await (await call("/instances", bytes)).json()) as { ID: string }).ID,
    async download(sopInstanceUID) {
      const [found] = (await (await call("/tools/lookup", sopInstanceUID)).json()) as { Path: string }[];
      if (!found) throw new Error(`Orthanc does not have ${sopInstanceUID}.`);
      return new Uint8Array(await (await call(`${found.Path}/file`)).arrayBuffer());
    },
    stop,
  };
}
