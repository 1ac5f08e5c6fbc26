// Content that is made of one instance.
import type { DicomFile } from "@x/dicom-core";
import type { Context } from "../context.ts";
import type { Instance, Listing } from "../files/source.ts";
import { HTTPError } from "../http/errors.ts";
import type { Chunks, Content } from "../http/reply.ts";

async function* releasing(chunks: Chunks, release: () => void): AsyncGenerator<Uint8Array, void> {
  try {
    yield* chunks;
  } finally {
    release();
  }
}

/** What `make` makes of the first instance, which stays open for as long as the body is being read. */
export async function contentOfInstance(
  { service, onWarning }: Context,
  files: Listing["files"],
  make: (file: DicomFile, instance: Instance) => Promise<Content>,
): Promise<Content> {
  for await (const instance of files) {
    const { file, release } = await service.openFiles.lease(instance, { onWarning });
    let isStillRead = false;
    try {
      const content = await make(file, instance);
      isStillRead = !Array.isArray(content.body);
      return isStillRead ? { ...content, body: releasing(content.body, release) } : content;
    } finally {
      if (!isStillRead) release();
    }
  }
  throw new HTTPError(404, "There is no such instance.");
}
