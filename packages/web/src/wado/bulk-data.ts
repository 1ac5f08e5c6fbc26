// Retrieving the value at a BulkDataURI.
import { DicomError } from "@x/dicom-core";
import { DEFAULT_MAX_INSTANCE_BYTES, protocolError } from "@x/dicom-core/internal/archive";
import { lookupTransferSyntax } from "@x/dicom-dict";
import { displayUrl } from "@x/dicom-io/internal/http";
import type { Call } from "../http/call.ts";
import { collect } from "../http/reply.ts";
import type { Server } from "../http/server.ts";
import { OCTETS } from "./frames.ts";
import { contentsOf, multipartOf, nothingAt } from "./parts.ts";

/** The little-endian bytes of a value. */
export async function retrieveBulkData(
  server: Server,
  call: Call,
  url: URL,
  maxBytes = DEFAULT_MAX_INSTANCE_BYTES,
): Promise<Uint8Array> {
  let value: Uint8Array | undefined;
  // An encapsulated document may be offered only as what it is, such as a PDF.
  const reply = await server.get(call, url, [multipartOf(OCTETS), multipartOf("*/*"), "*/*"]);
  for await (const { type, body } of contentsOf(reply)) {
    const isCompressed =
      type.name.startsWith("image/") ||
      lookupTransferSyntax(type.parameters.get("transfer-syntax") ?? "")?.encapsulated;
    if (isCompressed)
      throw new DicomError(
        "UNSUPPORTED_TRANSFER_SYNTAX",
        "The server sent compressed frames in place of a value. Ask for the frames.",
      );
    if (value) throw protocolError("sent several parts for one value");
    value = await collect(body, ["a value", maxBytes, "maxInstanceBytes"]);
  }
  if (!value) throw nothingAt(displayUrl(url.href));
  return value;
}
