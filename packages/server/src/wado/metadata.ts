// The attributes of instances, with URIs in place of their bulk data (PS3.18 10.4.1.1.2).
import { type DicomFile, jsonText } from "@x/dicom-core";
import type { Context } from "../context.ts";
import { type Instance, keyOf, type Listing } from "../files/source.ts";
import { datasetsContent, datasetTypeFor } from "../http/datasets.ts";
import { bytesOf, type Content } from "../http/reply.ts";
import { urlOf } from "../routes.ts";
import { bulkURIOf, isBulk } from "./bulk-paths.ts";
import { isVideo } from "./syntaxes.ts";

function textOf(file: DicomFile, url: string): string {
  // Nothing else would tell a viewer that the pixels are a video.
  const shown = isVideo(file.transferSyntax)
    ? file.clone().set("AvailableTransferSyntaxUID", [file.transferSyntax])
    : file;
  return jsonText(shown, { bulkDataURI: (element, path) => (isBulk(element) ? bulkURIOf(url, path) : undefined) });
}

async function metadataOf({ service, base, onWarning }: Context, instance: Instance): Promise<Uint8Array> {
  const key = `${base} ${keyOf(instance)}`;
  function make(file: DicomFile): Uint8Array {
    // Another request may have made it while the file was being opened.
    const text = service.metadata.get(key) ?? bytesOf(textOf(file, urlOf(base, instance)));
    service.metadata.set(key, text);
    return text;
  }
  return service.metadata.get(key) ?? service.openFiles.with(instance, { onWarning }, make);
}

/** The content that has the metadata of instances. */
export async function metadataContent(context: Context, files: Listing["files"]): Promise<Content> {
  async function* members(): AsyncGenerator<Uint8Array, void> {
    for await (const instance of files) yield await metadataOf(context, instance);
  }
  return datasetsContent(datasetTypeFor(context), members());
}
