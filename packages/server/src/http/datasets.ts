// Lists of data sets, in the JSON model (PS3.18 Annex F) or as XML (PS3.19 Annex A).
import type { Context } from "../context.ts";
import { Accept } from "./accept.ts";
import { HTTPError } from "./errors.ts";
import { type Part, partsContent } from "./multipart.ts";
import { bytesOf, type Chunks, type Content } from "./reply.ts";
import { xmlOf } from "./xml.ts";

/** The media types of data sets. */
export const [JSON_TYPE, XML_TYPE] = ["application/dicom+json", "application/dicom+xml"];

const [OPEN, COMMA, CLOSE] = ["[", ",", "]"].map(bytesOf);

/** The media type that a request wants data sets in. */
export function datasetTypeFor(context: Context): string {
  const fits = ({ type, isMultipart }: { type: string; isMultipart: boolean | undefined }): boolean =>
    type === XML_TYPE || isMultipart !== true;
  return Accept.of(context).choose([JSON_TYPE, "application/json", XML_TYPE], fits).type;
}

/** The closing bracket is written only once every member has been, so that no failure looks like the end. */
async function* arrayOf(members: Chunks): AsyncGenerator<Uint8Array, void> {
  yield OPEN;
  let isFirst = true;
  for await (const member of members) {
    if (!isFirst) yield COMMA;
    isFirst = false;
    yield member;
  }
  yield CLOSE;
}

async function* xmlParts(members: Chunks): AsyncGenerator<Part, void> {
  for await (const member of members)
    yield { type: XML_TYPE, body: [bytesOf(xmlOf(JSON.parse(new TextDecoder().decode(member))))] };
}

/** The content that has some data sets, each given as its JSON text. */
export function datasetsContent(type: string, members: Chunks): Content | Promise<Content> {
  if (type !== XML_TYPE) return { type, body: arrayOf(members) };
  return partsContent(xmlParts(members), true, () => new HTTPError(404, "There are no data sets."));
}
