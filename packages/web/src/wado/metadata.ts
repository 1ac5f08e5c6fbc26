// Retrieving metadata, as data sets that fetch their frames and bulk values when those are wanted.
import { Dataset, DicomError, type DicomJSON, frameCount } from "@x/dicom-core";
import { checkBelongs, type RetrieveOptions, type RetrieveTarget } from "@x/dicom-core/internal/archive";
import { geometryOf } from "@x/dicom-core/internal/frames";
import type { Call } from "../http/call.ts";
import { ACCEPT_JSON, jsonObjects } from "../http/json.ts";
import { resolveURL, type Server } from "../http/server.ts";
import { retrieveBulkData } from "./bulk-data.ts";
import { FrameBatcher } from "./frame-batcher.ts";
import { type RetrievedFrame, retrieveFrames } from "./frames.ts";
import { type InstanceTarget, nothingAt, pathOf } from "./parts.ts";

/** Gives each instance's data set. */
export async function* retrieveMetadata(
  server: Server,
  call: Call,
  target: RetrieveTarget,
  options: RetrieveOptions,
): AsyncGenerator<Dataset, void> {
  const path = `${pathOf(target)}/metadata`;
  const reply = await server.get(call, server.urlOf(path), ACCEPT_JSON);
  if (!reply.ok) throw reply.failure();
  let count = 0;
  for await (const json of jsonObjects(reply.chunks())) {
    const dataset = remoteDataset(server, json as DicomJSON, reply.url, target, options);
    checkBelongs(dataset, target);
    await loadGeometry(dataset);
    count++;
    yield dataset;
  }
  if (count === 0) throw nothingAt(path);
  if (reply.status === 206)
    throw new DicomError("OPERATION_FAILED", "The server could give only part of the metadata (HTTP 206).");
}

/** What it fetches later is a call of its own, with the options of the call that made it. */
function remoteDataset(
  server: Server,
  json: DicomJSON,
  base: URL,
  target: RetrieveTarget,
  options: RetrieveOptions,
): Dataset {
  let batcher: FrameBatcher | undefined;
  const dataset = Dataset.fromJSON(json, {
    fetchBulkData: (uri) =>
      server.run(options, (call) => retrieveBulkData(server, call, resolveURL(uri, base), options.maxInstanceBytes)),
    fetchFrame: (index, { maxFrameBytes }) => {
      batcher ??= batcherOf(server, instance, Dataset.fromJSON(layout), options);
      return batcher.frame(index, maxFrameBytes);
    },
  });
  // These are noted now, since the data set may be edited before a frame is wanted.
  const instance: InstanceTarget = {
    study: target.study,
    series: target.series ?? dataset.element("SeriesInstanceUID")?.text ?? "",
    instance: target.instance ?? dataset.element("SOPInstanceUID")?.text ?? "",
  };
  const layout = Object.fromEntries(Object.entries(json).filter(([tag]) => LAYOUT.test(tag)));
  return dataset;
}

/** The samples, photometric interpretation, frames, rows, columns and bits. */
const LAYOUT = /^00280(00[248]|01[01]|100)$/;

function batcherOf(server: Server, target: InstanceTarget, layout: Dataset, options: RetrieveOptions): FrameBatcher {
  const nativeLength = Math.ceil(geometryOf(layout).bits / 8);
  const fetchFrames = (indexes: number[], maxFrameBytes: number): Promise<RetrievedFrame[]> =>
    server.run(options, async (call) => {
      const frames: RetrievedFrame[] = [];
      for await (const frame of retrieveFrames(server, call, target, indexes, { maxFrameBytes, nativeLength }))
        frames.push(frame);
      return frames;
    });
  return new FrameBatcher(fetchFrames, frameCount(layout), nativeLength);
}

/** Sorting frames into stacks cannot wait for a server, so the few bulk values that it reads are fetched now. */
async function loadGeometry(dataset: Dataset): Promise<void> {
  const isMosaic = dataset.element("ImageType")?.text.includes("MOSAIC");
  const csaHeader = isMosaic ? dataset.privateTag("SIEMENS CSA HEADER", 0x0029, 0x10) : undefined;
  for (const key of [csaHeader, "GridFrameOffsetVector"] as const) {
    const element = key === undefined ? undefined : dataset.element(key);
    if (element?.loaded === false) await element.load();
  }
}
