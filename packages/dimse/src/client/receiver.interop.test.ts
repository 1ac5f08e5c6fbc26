import { write } from "@x/dicom-writer";
import { expect, onTestFinished, test } from "vitest";
import { startDcmqrscp } from "../../../../tests/support/dcmqrscp.ts";
import { all, datasetOf, instance } from "../../../../tests/support/dimse.ts";
import { freePorts } from "../../../../tests/support/loopback.ts";
import { startOrthanc } from "../../../../tests/support/orthanc.ts";
import { connect } from "../index.ts";

async function orthanc(port, settings) {
  const started = await startOrthanc({
    DicomServerEnabled: true,
    DicomModalities: { US: ["US", "127.0.0.1", port] },
    ...settings,
  });
  return { address: started.dimse, stop: started.stop };
}

const hexOf = (files) => files.map((file) => datasetOf(file).toString("hex")).sort();

test.each([
  ["dcmqrscp without C-GET", (port) => startDcmqrscp({ US: port }, ["--disable-get"])],
  ["Orthanc", (port) => orthanc(port, {})],
  ["Orthanc, which answers before it sends", (port) => orthanc(port, { SynchronousCMove: false })],
])("with receiveOn, several studies come unchanged and at once from %s", async (_, start) => {
  const [port] = await freePorts(1);
  const archive = await start(port);
  onTestFinished(archive.stop);
  const pacs = await connect(archive.address, { title: "US", receiveOn: { port } });
  onTestFinished(() => pacs.close());
  const studies = [1, 2, 3].map((study) =>
    [1, 2, 3].map((each) =>
      instance(10 * study + each, { StudyInstanceUID: `1.2.${study}`, SeriesInstanceUID: `1.2.${study}.1` }),
    ),
  );
  expect((await pacs.store(studies.flat())).every(({ stored }) => stored)).toBe(true);

  const retrieved = await Promise.all([1, 2, 3, 3].map((study) => all(pacs.retrieve({ study: `1.2.${study}` }))));
  expect(retrieved.map((files) => hexOf(files.map((file) => write(file))))).toEqual(
    [...studies, studies[2]].map(hexOf),
  );

  for await (const _ of pacs.retrieve({ study: "1.2.1" })) break;
  const one = await all(pacs.retrieve({ study: "1.2.2", series: "1.2.2.1", instance: "1.2.3.4.22" }));
  expect(one.map((file) => file.get("InstanceNumber"))).toEqual([22]);
  await expect(all(pacs.retrieve({ study: "9.9" }))).rejects.toThrow();
});
