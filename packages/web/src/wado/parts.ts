// What the resources of WADO-RS share (PS3.18 10.4).
import { DicomError } from "@x/dicom-core";
import { checkTarget, protocolError, type RetrieveTarget } from "@x/dicom-core/internal/archive";
import { quote } from "@x/dicom-io/internal/errors";
import { type MediaType, parseMediaType } from "../http/media-type.ts";
import type { Reply } from "../http/reply.ts";
import { readParts } from "../multipart/read.ts";

/** One instance, by its UID and those of its series and study. */
export interface InstanceTarget {
  study: string;
  series: string;
  instance: string;
}

/** One thing in a reply. */
export interface Content {
  /** Its media type, with any parameters that the whole reply has. */
  type: MediaType;
  location: string | undefined;
  body: AsyncIterable<Uint8Array>;
}

/** The path of a study, a series or an instance under the root. */
export function pathOf(target: RetrieveTarget): string {
  checkTarget(target);
  const { study, series, instance } = target;
  return [`studies/${study}`, series && `series/${series}`, instance && `instances/${instance}`]
    .filter(Boolean)
    .join("/");
}

/** The Accept header for parts of a media type. Without a transfer syntax it asks for the type's default. */
export function multipartOf(type: string, transferSyntax?: string): string {
  return `multipart/related; type="${type}"${transferSyntax ? `; transfer-syntax=${transferSyntax}` : ""}`;
}

/** The parts of a reply, or its whole body if it has none. It throws if the reply is a failure. */
export async function* contentsOf(reply: Reply): AsyncGenerator<Content, void> {
  if (!reply.ok) throw reply.failure();
  const { name, parameters } = reply.type;
  if (reply.status === 204) return;
  if (!name.startsWith("multipart/")) {
    yield checked({ type: reply.type, location: undefined, body: reply.chunks() });
  } else {
    const fallback = parseMediaType(parameters.get("type"));
    for await (const { headers, body } of readParts(reply.chunks(), parameters.get("boundary"))) {
      const own = parseMediaType(headers.get("content-type"));
      const type = {
        name: own.name || fallback.name,
        parameters: new Map([...parameters, ...fallback.parameters, ...own.parameters]),
      };
      yield checked({ type, location: headers.get("content-location"), body });
    }
  }
  // PS3.18 10.4.3.1.
  if (reply.status === 206)
    throw new DicomError("OPERATION_FAILED", "The server could give only part of what was asked for (HTTP 206).");
}

/** A login page or a report of an error must not pass for pixels. */
function checked(content: Content): Content {
  const { name } = content.type;
  if (/^text\/|json$|xml$/.test(name)) throw protocolError(`sent ${quote(name)} in place of DICOM data`);
  return content;
}

/** The error for a reply with nothing in it. */
export function nothingAt(path: string): DicomError {
  return new DicomError("NOT_FOUND", `The server has nothing at ${path}.`);
}
