// Both roles against DCMTK's programs.
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Dataset, parse } from "@x/dicom-core";
import { compileQuery } from "@x/dicom-core/query";
import { VRS } from "@x/dicom-dict";
import { write } from "@x/dicom-writer";
import { describe, expect, onTestFinished, test } from "vitest";
import { fill } from "../../../tests/support/cli.ts";
import { corpus } from "../../../tests/support/corpus.ts";
import { all, datasetOf, instance, keeping, serve } from "../../../tests/support/dimse.ts";
import { freePorts } from "../../../tests/support/loopback.ts";
import { EXPLICIT, IMPLICIT } from "../../../tests/support/pdus.ts";
import { finish, makeCertificates, startListener } from "../../../tests/support/peers.ts";
import { scratch } from "../../../tests/support/tools.ts";
import { connect } from "./index.ts";

const STUDY = { study: "1.2.3" };
const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");
const filesIn = (folder) =>
  readdirSync(folder)
    .sort()
    .map((name) => readFileSync(join(folder, name)));
const numbers = (files) =>
  files.map((file) => (file instanceof Dataset ? file : parse(file)).get("InstanceNumber")).sort();

async function listener(program, args, cwd) {
  const [port] = await freePorts(1);
  const running = await startListener(port, program, [...args, port], cwd);
  onTestFinished(() => running.stop());
  return port;
}

/** A storescp that keeps each data set exactly as it arrives. */
async function storescp(...args) {
  const folder = scratch();
  return { folder, port: await listener("storescp", ["--bit-preserving", "--unique-filenames", ...args], folder) };
}

async function connected(address, options) {
  const pacs = await connect(address, options);
  onTestFinished(() => pacs.close());
  return pacs;
}

async function succeeds(program, args, cwd) {
  const { status, output } = await finish(program, args, cwd);
  expect({ status, output }).toMatchObject({ status: 0 });
  return output;
}

describe("the corpus", () => {
  /** The intact files that are instances, by transfer syntax, with a DCMTK profile that takes them as they are. */
  function* groups() {
    const files = corpus()
      .filter(({ intact }) => intact)
      .map(({ name, path }) => ({ name, path, bytes: readFileSync(path) }))
      .map((each) => ({ ...each, file: parse(each.bytes) }))
      .filter(({ file }) => file.element("SOPClassUID")?.text && file.element("SOPInstanceUID")?.text);
    // DCMTK 3.6.7 is older than HTJ2K and than deflated frames.
    const carried = files.filter(({ file }) => !/\.1\.2\.(?:4\.20\d|8\.1)$/.test(file.transferSyntax));
    expect(carried.length).toBeGreaterThan(280);
    for (const syntax of new Set(carried.map(({ file }) => file.transferSyntax))) {
      const group = carried.filter(({ file }) => file.transferSyntax === syntax);
      const classes = [...new Set(group.map(({ file }) => file.get("SOPClassUID"))), "1.2.840.10008.1.1"];
      const profile = join(scratch(), "profile.cfg");
      const lines = [
        ...["[[TransferSyntaxes]]", "[OWN]", `TransferSyntax1 = ${syntax}`, "[PLAIN]", `TransferSyntax1 = ${IMPLICIT}`],
        ...["[[PresentationContexts]]", "[ALL]"],
        ...classes.map((uid, i) => `PresentationContext${i + 1} = ${uid}\\${i + 1 < classes.length ? "OWN" : "PLAIN"}`),
        ...["[[Profiles]]", "[P]", "PresentationContexts = ALL", ""],
      ];
      writeFileSync(profile, lines.join("\n"));
      yield { group, flags: ["--config-file", profile, "P"] };
    }
  }

  /** A file's data set. Where the meta's length cannot be trusted, it starts at the first element's header. */
  function ownDataset({ bytes, file }) {
    if (file.transferSyntax === "1.2.840.10008.1.2.1.99") {
      const deflated = datasetOf(bytes);
      return Buffer.concat([deflated, Buffer.alloc(deflated.length % 2)]);
    }
    const [first] = file;
    return bytes.subarray(first.offset - (first.writtenVR && VRS[first.writtenVR].longLength ? 12 : 8));
  }

  test("arrives at storescp with each data set's bytes unchanged", async () => {
    const changed = {};
    for (const { group, flags } of groups()) {
      const { folder, port } = await storescp(...flags);
      const pacs = await connected(`dicom://ANY@127.0.0.1:${port}`);
      const outcomes = await pacs.store(group.map(({ path }) => path));
      const arrived = new Set(filesIn(folder).map((file) => digest(datasetOf(file))));
      for (const [i, each] of group.entries()) {
        const { stored, warning, error } = outcomes[i];
        if (!stored || !arrived.has(digest(ownDataset(each)))) changed[each.name] = error?.message ?? warning;
      }
    }
    // DCMTK cannot carry a data set of odd length.
    expect(changed).toEqual({
      "pylibjpeg-data/JPEG2000Lossless/NM_Kakadu44_SOTmarkerincons.dcm": expect.stringContaining("odd length"),
    });
  });

  // storescu encodes each data set anew, so what it puts on the wire is learned from storescp.
  test("arrives from storescu with the same bytes as storescp gets", async () => {
    const arrived = [];
    const store = async ({ stream }) => arrived.push(digest(datasetOf(Buffer.concat(await all(stream)))));
    const ours = await serve({ store });
    const expected = [];
    let sent = 0;
    for (const { group, flags } of groups()) {
      const theirs = await storescp(...flags);
      for (const { port } of [theirs, ours])
        await finish("storescu", ["--no-halt", ...flags, "127.0.0.1", port, ...group.map(({ path }) => path)]);
      expected.push(...filesIn(theirs.folder).map((file) => digest(datasetOf(file))));
      sent += group.length;
    }
    expect(expected.length).toBeGreaterThan(0.98 * sent);
    expect([arrived.sort(), ours.errors]).toEqual([expected.sort(), []]);
  });
});

describe("our client", () => {
  test("converts for a storescp that takes only implicit VR, as dcmconv would", async () => {
    const { folder, port } = await storescp("--implicit", "--max-pdu", 4096);
    const work = fill(scratch(), { "in.dcm": instance(1, { EncapsulatedDocument: new Uint8Array(50_000).fill(7) }) });
    const pacs = await connected(`dicom://ANY@127.0.0.1:${port}`);
    expect(await pacs.store(join(work, "in.dcm"))).toMatchObject([{ stored: true, convertedTo: IMPLICIT }]);
    await succeeds("dcmconv", ["+ti", "in.dcm", "out.dcm"], work);
    expect(datasetOf(filesIn(folder)[0]).equals(datasetOf(readFileSync(join(work, "out.dcm"))))).toBe(true);
  });

  test("words a rejection, and an abort during a file", async () => {
    await expect(connect(`dicom://ANY@127.0.0.1:${(await storescp("--refuse")).port}`)).rejects.toMatchObject({
      code: "REJECTED",
    });
    const pacs = await connected(`dicom://ANY@127.0.0.1:${await listener("storescp", ["--abort-after"], scratch())}`);
    expect(await pacs.store(instance(1))).toMatchObject([{ stored: false, error: { code: "CONNECTION_LOST" } }]);
  });

  test("stores in, searches, retrieves and moves from dcmqrscp", async () => {
    const { files, store } = keeping();
    const receiver = await serve({ store });
    const folder = scratch();
    mkdirSync(join(folder, "db"));
    const hosts = `HostTable BEGIN\nus = (US, 127.0.0.1, ${receiver.port})\nHostTable END\nVendorTable BEGIN\nVendorTable END`;
    fill(folder, {
      "qr.cfg": `MaxPDUSize = 16384\nMaxAssociations = 16\n${hosts}\nAETable BEGIN\nQR db RW (10, 100mb) ANY\nAETable END\n`,
    });
    const port = await listener("dcmqrscp", ["--config", "qr.cfg"], folder);
    await expect(connect(`dicom://WRONG@127.0.0.1:${port}`)).rejects.toThrow("the peer does not know the called title");
    const pacs = await connected(`dicom://QR@127.0.0.1:${port}`);
    await pacs.echo();
    const sent = [
      instance(1),
      instance(2),
      instance(3, { SeriesInstanceUID: "1.2.3.5", SOPClassUID: "1.2.840.10008.5.1.4.1.1.88.11" }),
    ];
    expect((await pacs.store(sent)).map(({ status }) => status)).toEqual([0, 0, 0]);

    const values = async (keyword, ...search) =>
      (await all(pacs.find(...search))).map((match) => match.get(keyword)).sort();
    expect(await values("PatientName", "patient")).toEqual(["Doe^Jane"]);
    expect(await values("StudyInstanceUID", "study", { StudyDate: "20200101-" })).toEqual(["1.2.3"]);
    expect(await values("StudyInstanceUID", "study", { PatientID: "A1" }, { root: "patient" })).toEqual(["1.2.3"]);
    expect(await values("StudyInstanceUID", "study", { PatientName: "X*" })).toEqual([]);
    expect(await values("SeriesInstanceUID", "series", { StudyInstanceUID: "1.2.3" })).toEqual(["1.2.3.4", "1.2.3.5"]);
    const inSeries = { StudyInstanceUID: "1.2.3", SeriesInstanceUID: "1.2.3.4" };
    expect(await values("InstanceNumber", "instance", inSeries)).toEqual([1, 2]);
    expect(await values("InstanceNumber", "instance", inSeries, { limit: 1 })).toHaveLength(1);

    const retrieved = await all(pacs.retrieve(STUDY));
    expect(retrieved.map((file) => digest(datasetOf(write(file)))).sort()).toEqual(
      sent.map((file) => digest(datasetOf(file))).sort(),
    );
    expect(
      numbers(await all(pacs.retrieve({ ...STUDY, series: "1.2.3.4", instance: "1.2.3.4.2" }, { patientID: "A1" }))),
    ).toEqual([2]);
    for await (const _ of pacs.retrieve(STUDY)) break;
    await expect(all(pacs.retrieve({ study: "9.9" }))).rejects.toMatchObject({ code: "NOT_FOUND" });

    expect(await pacs.move(STUDY, "US")).toMatchObject({ completed: 3, failed: 0 });
    expect(numbers(files)).toEqual([1, 2, 3]);
    await expect(all(pacs.move(STUDY, "NOBODY"))).rejects.toMatchObject({ status: 0xa801 });
  });

  test("searches the worklist of wlmscpfs, which answers in Latin-1", async () => {
    const item = (name, Modality) => {
      const step = {
        Modality,
        ScheduledStationAETitle: "ROOM",
        ScheduledProcedureStepStartDate: "20300102",
        ScheduledProcedureStepStartTime: "0930",
        ScheduledProcedureStepID: "S1",
      };
      const attributes = {
        SpecificCharacterSet: "ISO_IR 100",
        PatientName: name,
        PatientID: "A1",
        ScheduledProcedureStepSequence: [step],
      };
      return write(Dataset.from(attributes));
    };
    const folder = fill(scratch(), {
      "WL/lockfile": "",
      "WL/a.wl": item("Müller^Jörg", "CT"),
      "WL/b.wl": item("Doe^Jane", "MR"),
    });
    const port = await listener("wlmscpfs", [
      "--single-process",
      "--disable-file-reject",
      "--keep-char-set",
      "-dfp",
      folder,
    ]);
    const pacs = await connected(`dicom://WL@127.0.0.1:${port}`);
    const matches = await all(pacs.find("worklist", { ScheduledProcedureStepSequence: { Modality: "CT" } }));
    const rows = matches.map((match) => [
      match.get("PatientName"),
      match.at("ScheduledProcedureStepSequence[0].ScheduledProcedureStepStartDate"),
    ]);
    expect(rows).toEqual([["Müller^Jörg", "20300102"]]);
    expect(await all(pacs.find("worklist", { Modality: "MR" }))).toHaveLength(1);
  });
});

describe("our server", () => {
  const files = [instance(1), instance(2), instance(3, { StudyInstanceUID: "1.2.4" })].map((bytes) => parse(bytes));
  const matching = ({ identifier }) => files.filter(compileQuery(identifier).matches);
  const study = ["-k", "QueryRetrieveLevel=STUDY", "-k", "StudyInstanceUID=1.2.3"];

  test("answers echoscu, and findscu in each model", async () => {
    const asked = [];
    function find({ level, root, identifier }) {
      asked.push([level, root]);
      return files.flatMap((file) => compileQuery(identifier).select(file) ?? []);
    }
    const { port, errors } = await serve({ find, title: "PACS" });
    const peer = ["-aec", "PACS", "127.0.0.1", port];
    await succeeds("echoscu", ["--propose-pc", 128, "--propose-ts", 38, ...peer]);
    for (const model of ["--study", "--patient", "--worklist"]) {
      const folder = scratch();
      await succeeds("findscu", [model, "--extract", ...study, "-k", "InstanceNumber", ...peer], folder);
      expect(numbers(filesIn(folder))).toEqual([1, 2]);
    }
    expect([asked, errors]).toEqual([
      [
        ["study", "study"],
        ["study", "patient"],
        ["worklist", undefined],
      ],
      [],
    ]);
    expect((await finish("echoscu", ["127.0.0.1", port])).output).toContain("Called AE Title Not Recognized");
  });

  test("stops an endless search when findscu cancels it", async () => {
    function* find() {
      for (;;) yield Dataset.from({ PatientID: "A1" });
    }
    const { port } = await serve({ find });
    const output = await succeeds("findscu", [
      "-v",
      "--study",
      "--hide-responses",
      "--cancel",
      3,
      ...study,
      "127.0.0.1",
      port,
    ]);
    expect(output).toMatch(/Final Find Response \(Cancel/);
  });

  test("sends a study to getscu and to movescu", async () => {
    const [theirPort] = await freePorts(1);
    const { port, errors } = await serve({
      get: matching,
      move: matching,
      destinations: { MOVESCU: `dicom://MOVESCU@127.0.0.1:${theirPort}` },
    });
    for (const [program, ...args] of [["getscu"], ["movescu", "--port", theirPort]]) {
      const folder = scratch();
      await succeeds(program, ["--study", "--bit-preserving", ...args, ...study, "127.0.0.1", port], folder);
      expect(filesIn(folder).map(datasetOf)).toEqual(files.slice(0, 2).map((file) => datasetOf(write(file))));
    }
    expect(errors).toEqual([]);
  });

  test("takes each of storescu's native syntaxes as it is, and checks its user identity", async () => {
    const { files: kept, store } = keeping();
    const { port } = await serve({ store, accept: ({ identity }) => identity?.password === "right" || "identity" });
    const folder = fill(scratch(), { a: instance(1, {}, IMPLICIT), b: instance(2, {}, EXPLICIT) });
    const send = (password) =>
      finish(
        "storescu",
        ["--user", "ann", "--password", password, "--pos-response", "127.0.0.1", port, "a", "b"],
        folder,
      );
    expect((await send("wrong")).output).toContain("Association Rejected");
    expect(await send("right")).toMatchObject({ status: 0 });
    expect(kept.map(datasetOf)).toEqual(filesIn(folder).map(datasetOf));
  });
});

describe("TLS", () => {
  const pemsOf = (path, name) => ({
    ca: readFileSync(path("ca.pem")),
    cert: readFileSync(path(`${name}.pem`)),
    key: readFileSync(path(`${name}.key`)),
  });
  const flagsOf = (path, name) => [
    "--enable-tls",
    path(`${name}.key`),
    path(`${name}.pem`),
    "--add-cert-file",
    path("ca.pem"),
  ];

  test("our client verifies storescp's certificate and name, and shows its own", async () => {
    const path = makeCertificates(scratch());
    const { folder, port } = await storescp(...flagsOf(path, "server"), "--require-peer-cert");
    const address = `dicoms://ANY@127.0.0.1:${port}`;
    const tls = pemsOf(path, "client");
    for (const wrong of [undefined, { ...tls, ca: undefined }, { ...tls, servername: "other.example" }])
      await expect(connect(address, { tls: wrong })).rejects.toMatchObject({ code: "TLS_FAILED" });
    await expect(connect(address, { tls: { ca: tls.ca } })).rejects.toMatchObject({
      code: expect.stringMatching(/TLS_FAILED|CONNECTION_LOST/),
    });
    expect(await (await connected(address, { tls })).store(instance(1))).toMatchObject([{ stored: true }]);
    expect(filesIn(folder).map(datasetOf)).toEqual([datasetOf(instance(1))]);
  });

  test("our server takes storescu only with a certificate from its authority", async () => {
    const path = makeCertificates(scratch());
    const names = [];
    const { port, errors } = await serve({
      tls: pemsOf(path, "server"),
      store: ({ peer }) => names.push(peer.certificate.commonName),
    });
    const folder = fill(scratch(), { a: instance(1) });
    const send = async (flags) => (await finish("storescu", [...flags, "127.0.0.1", port, "a"], folder)).status;
    for (const flags of [[], ["--anonymous-tls", "--ignore-peer-cert"], flagsOf(path, "stranger")])
      expect(await send(flags)).not.toBe(0);
    expect(await send(flagsOf(path, "client"))).toBe(0);
    expect([names, errors.map(({ code }) => code)]).toEqual([["client"], ["TLS_FAILED", "TLS_FAILED", "TLS_FAILED"]]);
  });
});
