// `dicom copy` between folders, Orthanc and DCMTK. What arrives is read from their own storage.
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { fill, finishDicom, listing, sample, startDicom } from "../../../../tests/support/cli.ts";
import { startDcmqrscp } from "../../../../tests/support/dcmqrscp.ts";
import { datasetOf } from "../../../../tests/support/dimse.ts";
import { freePorts } from "../../../../tests/support/loopback.ts";
import { startOrthanc } from "../../../../tests/support/orthanc.ts";
import { finish, startListener } from "../../../../tests/support/peers.ts";
import { scratch } from "../../../../tests/support/tools.ts";

const env = { DICOM_SECRET: "correct horse" };
const STUDIES = 4;
const IDENTIFIERS = /Thistlewood|MRN-\d{4}|ACC-\d{4}|1\.2\.826\.77\.|19700102/;

/** Studies of two series, of which one is of another class and in Implicit VR. The last study is not listed. */
const FILES = Array.from({ length: STUDIES + 1 }, (_, study) =>
  [1, 2, 3].map((number) =>
    sample(
      {
        StudyInstanceUID: `1.2.826.77.${study}`,
        SeriesInstanceUID: `1.2.826.77.${study}.${number >> 1}`,
        SOPInstanceUID: `1.2.826.77.${study}.${number >> 1}.${number}`,
        ...(number === 1 && { SOPClassUID: "1.2.840.10008.5.1.4.1.1.4", Modality: "MR" }),
        AccessionNumber: `ACC-471${study}`,
        PatientID: `MRN-081${study >> 1}`,
        PatientName: "Thistlewood^Jane",
        PatientBirthDate: "19700102",
        Rows: 128,
        Columns: 128,
        PixelData: new Uint16Array(128 * 128).fill(10 * study + number),
      },
      { transferSyntax: number === 1 ? "1.2.840.10008.1.2" : undefined },
    ),
  ),
).flat();
const LISTED = FILES.slice(0, 3 * STUDIES);
const LIST = { "list.csv": `Accession\n${Array.from({ length: STUDIES }, (_, n) => `ACC-471${n}`).join("\n")}` };

const datasetsOf = (files) => files.map((file) => datasetOf(file).toString("base64")).sort();
const filesIn = (folder) =>
  listing(folder)
    .filter((name) => name !== "index.dat")
    .map((name) => readFileSync(join(folder, name)));

async function folder(files = []) {
  const path = fill(scratch(), Object.fromEntries(files.map((file, index) => [`${index}.dcm`, file])));
  return { address: path, files: async () => filesIn(path) };
}

const orthancBy =
  (protocol) =>
  async (files = [], storage = scratch()) => {
    const orthanc = await startOrthanc({
      DicomServerEnabled: true,
      DicomModalities: { us: ["X-DICOM", "127.0.0.1", 1] },
      StorageDirectory: storage,
      IndexDirectory: storage,
    });
    onTestFinished(orthanc.stop);
    for (const file of files) await orthanc.upload(file);
    async function stored() {
      const ids = await (await fetch(`${orthanc.url}/instances`)).json();
      return Promise.all(ids.map(async (id) => (await fetch(`${orthanc.url}/instances/${id}/file`)).bytes()));
    }
    return {
      address: orthanc[protocol],
      files: stored,
      kill: orthanc.stop,
      restart: () => orthancBy(protocol)([], storage),
    };
  };

async function dcmqrscp(files = [], destinations = {}, args = []) {
  const archive = await startDcmqrscp(destinations, args);
  onTestFinished(archive.stop);
  if (files.length > 0)
    await finish("storescu", ["-aec", "QR", "+sd", "127.0.0.1", archive.port, (await folder(files)).address]);
  return { address: archive.address, files: async () => filesIn(archive.files) };
}

const KINDS = {
  "a folder": folder,
  "Orthanc by DIMSE": orthancBy("dimse"),
  "Orthanc by DICOMweb": orthancBy("web"),
  dcmqrscp,
};

describe.each(Object.keys(KINDS))("from %s", (from) => {
  test("to each kind of archive the listed data sets arrive unchanged, and a second run sends nothing", async () => {
    const source = await KINDS[from](FILES);
    // dcmqrscp chooses the syntax that it stores in, so it is compared by what it holds.
    const held = (await source.files()).filter((file) => !Buffer.from(file).includes(`ACC-471${STUDIES}`));
    expect(held).toHaveLength(LISTED.length);
    const cwd = fill(scratch(), LIST);
    for (const [to, start] of Object.entries(KINDS)) {
      const destination = await start();
      // dcmqrscp can give the files of two associations one name, as it does for storescu.
      const jobs = to === "dcmqrscp" ? 1 : 2;
      const run = () =>
        finishDicom(cwd, ["copy", source.address, destination.address, "--list", "list.csv", "--jobs", jobs]);
      expect(await run(), to).toEqual({
        status: 0,
        output: expect.stringContaining("12 instances of 4 studies copied."),
      });
      expect(datasetsOf(await destination.files()), to).toEqual(datasetsOf(held));
      expect(await run(), to).toEqual({
        status: 0,
        output: expect.stringContaining("0 instances of 4 studies copied, 12 already"),
      });
    }
  });
});

test("from dcmqrscp without C-GET, a series of each study goes by C-MOVE to storescp, which cannot be searched", async () => {
  const [movePort, port] = await freePorts(2);
  const source = await dcmqrscp(FILES, { US: movePort }, ["--disable-get"]);
  const out = scratch();
  const receiver = await startListener(port, "storescp", ["+B", "-od", out, port]);
  onTestFinished(() => receiver.stop());
  const flags = ["--where", "Modality=CT", "--from-ae", "US", "--move-port", movePort, "--jobs", 2];
  const { status, output } = await finishDicom(scratch(), [
    "copy",
    source.address,
    `dicom://ANY@127.0.0.1:${port}`,
    ...flags,
  ]);
  expect([status, output]).toEqual([0, expect.stringContaining("DESTINATION_NOT_SEARCHED")]);
  expect(datasetsOf(filesIn(out))).toEqual(datasetsOf(FILES.filter((_, index) => index % 3 > 0)));
});

test("Orthanc's limit on the matches of a search is not taken for the whole, by either protocol", async () => {
  const orthanc = await startOrthanc({
    DicomServerEnabled: true,
    DicomModalities: { us: ["X-DICOM", "127.0.0.1", 1] },
    LimitFindResults: 3,
  });
  onTestFinished(orthanc.stop);
  for (const file of FILES) await orthanc.upload(file);
  for (const address of [orthanc.dimse, orthanc.web]) {
    const cwd = scratch();
    const { status, output } = await finishDicom(cwd, ["copy", address, "./out", "--all"]);
    expect(status === 1 || listing(cwd, "out").length === FILES.length, output).toBe(true);
  }
});

/** An address that leads to another. Once half of the listed files have passed, it awaits `onHalf` and hangs up. */
async function withCut(address, onHalf) {
  const port = Number(/:(\d+)/.exec(address)[1]);
  let left = LISTED.reduce((sum, { length }) => sum + length, 0) / 2;
  const server = createServer((client) => {
    const sockets = [client, connect(port, "127.0.0.1")];
    const hangUp = () => sockets.map((socket) => socket.destroy());
    for (const [index, socket] of sockets.entries()) {
      socket
        .setNoDelay()
        .on("error", hangUp)
        .on("end", () => sockets[1 - index].end());
      socket.on("data", (chunk) => {
        const wasBefore = left > 0;
        left -= chunk.length;
        if (left > 0) sockets[1 - index].write(chunk);
        else if (wasBefore) onHalf().then(() => [server.close(), hangUp()]);
        else hangUp();
      });
    }
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return address.replace(`:${port}`, `:${server.address().port}`);
}

describe.each([
  ["dimse", "web"],
  ["web", "dimse"],
])("from Orthanc by %s to Orthanc by %s, with --anonymize", (from, to) => {
  test("whichever of the three is killed, a second run gives what an unbroken one does", async () => {
    const cwd = fill(scratch(), LIST);
    const argsFor = (a, b) => ["copy", a, b, "--list", "list.csv", "--anonymize", "--dates", "shift", "--retries", 1];
    let source = await orthancBy(from)(FILES);
    const unbroken = await orthancBy(to)();
    expect((await finishDicom(cwd, argsFor(source.address, unbroken.address), { env })).status).toBe(0);
    const expected = datasetsOf(await unbroken.files());
    expect(expected).toHaveLength(LISTED.length);

    for (const victim of ["copy", "source", "destination"]) {
      let destination = await orthancBy(to)();
      const kill = { copy: () => running.stop(), source: source.kill, destination: destination.kill }[victim];
      const args =
        victim === "source"
          ? argsFor(await withCut(source.address, kill), destination.address)
          : argsFor(source.address, await withCut(destination.address, kill));
      const running = startDicom(cwd, args, { env });
      expect(await running.ended, running.output()).toBe(victim === "copy" ? "SIGKILL" : 1);
      if (victim === "source") source = await source.restart();
      if (victim === "destination") destination = await destination.restart();
      const { length } = await destination.files();
      expect([length > 0, length < LISTED.length], victim).toEqual([true, true]);

      const second = await finishDicom(cwd, argsFor(source.address, destination.address), { env });
      expect(second, victim).toEqual({ status: 0, output: expect.stringContaining(`${length} already there`) });
      expect(datasetsOf(await destination.files()), victim).toEqual(expected);
    }
  });
});

test("a copy into a folder that is killed is finished by a second run, with its random secret", async () => {
  const source = await orthancBy("dimse")(FILES);
  const cwd = fill(scratch(), LIST);
  const argsFor = (address) => ["copy", address, "./out", "--list", "list.csv", "--anonymize"];
  const running = startDicom(cwd, argsFor(await withCut(source.address, () => running.stop())));
  expect(await running.ended).toBe("SIGKILL");
  const secret = readFileSync(join(cwd, ".state", listing(cwd, ".state")[0]), "utf8");
  expect(await finishDicom(cwd, argsFor(source.address))).toEqual({
    status: 0,
    output: expect.stringContaining("already there"),
  });
  await finishDicom(cwd, argsFor(source.address).with(2, "./unbroken"), { env: { DICOM_SECRET: secret } });
  expect(listing(cwd, "out")).toEqual(listing(cwd, "unbroken"));
  expect(filesIn(join(cwd, "out"))).toEqual(filesIn(join(cwd, "unbroken")));
});

test("under --anonymize no write to a file has an identifier, by C-GET, C-MOVE or DICOMweb", async () => {
  const [movePort] = await freePorts(1);
  const orthanc = await startOrthanc({
    DicomServerEnabled: true,
    DicomModalities: { us: ["X-DICOM", "127.0.0.1", movePort] },
  });
  onTestFinished(orthanc.stop);
  for (const file of FILES) await orthanc.upload(file);

  /** The calls that write to anything but a socket or an event, or that name a file, with all their bytes. */
  async function writesOf(...flags) {
    const cwd = fill(scratch(), { "list.csv": `${LIST["list.csv"]}\nACC-9999` });
    mkdirSync(join(cwd, "traces"));
    const calls =
      "trace=/^(p?writev?(64|2)?|sendfile|copy_file_range|splice|open(at2?)?|mkdir(at)?|(link|rename)(at2?)?)$";
    // Standard error is sent to a file too.
    const before = [
      "sh",
      "-c",
      '"$@" 2>errors',
      "-",
      "strace",
      "-ff",
      "-qq",
      "-yy",
      "-s",
      "1000000",
      "-o",
      "traces/t",
      "-e",
      calls,
    ];
    const traced = { env: { ...env, UV_USE_IO_URING: "0" }, before };
    await finishDicom(cwd, ["copy", ...flags, "./out", "--list", "list.csv"], traced);
    expect(listing(cwd, "out")).toHaveLength(LISTED.length);
    const lines = listing(cwd, "traces").flatMap((name) =>
      readFileSync(join(cwd, "traces", name), "latin1").split("\n"),
    );
    return lines.filter((line) => !/^\w+\(\d+<(TCP|anon_inode)/.test(line));
  }

  for (const source of [[orthanc.dimse], [orthanc.dimse, "--move-port", movePort], [orthanc.web]]) {
    const writes = await writesOf(...source, "--anonymize");
    expect(writes.filter((line) => line.includes("DICM"))).toHaveLength(LISTED.length);
    expect(writes.filter((line) => IDENTIFIERS.test(line)).map((line) => line.slice(0, 200))).toEqual([]);
  }
  expect((await writesOf(orthanc.web)).filter((line) => line.includes("Thistlewood"))).toHaveLength(LISTED.length);
});

test("a copy stops moving once the archive has sent to another address", async () => {
  const [movePort, strangersPort] = await freePorts(2);
  const source = await dcmqrscp(FILES, { US: strangersPort });
  const out = scratch();
  const stranger = await startListener(strangersPort, "storescp", ["+uf", "-od", out, strangersPort]);
  onTestFinished(() => stranger.stop());
  const flags = ["--all", "--from-ae", "US", "--move-port", movePort, "--timeout", 2];
  const { status, output } = await finishDicom(scratch(), ["copy", source.address, "./out", ...flags]);
  expect([status, output, listing(out).length]).toEqual([1, expect.stringContaining("at another address"), 3]);
});
