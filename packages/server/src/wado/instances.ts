// Whole instances, as Part 10 files (PS3.18 8.7.3.1).
import { openPart10 } from "@x/dicom-archive/adapter";
import type { DicomFile } from "@x/dicom-core";
import { lookupTransferSyntax } from "@x/dicom-dict";
import { chunksOf } from "@x/dicom-io";
import { transcodeStream } from "@x/dicom-pixel";
import { writeStream } from "@x/dicom-writer";
import type { Context } from "../context.ts";
import type { Listing } from "../files/source.ts";
import { type Accept, type Acceptable, isWithin, notAcceptable } from "../http/accept.ts";
import { HTTPError } from "../http/errors.ts";
import { type Part, partsContent } from "../http/multipart.ts";
import type { Content } from "../http/reply.ts";
import { urlOf } from "../routes.ts";
import { defaultSyntaxOf, EXPLICIT, firstPossible } from "./syntaxes.ts";

const DICOM = "application/dicom";
const AS_STORED = "*";
/** A value's length has 32 bits. */
const MOST_NATIVE_BYTES = 2 ** 32 - 2;

/** Whether a request for instances would rather have their bulk data, which older editions asked for in this way. */
export function wantsBulkData({ entries }: Accept): boolean {
  const best = entries.find(({ type, isMultipart }) => isWithin(DICOM, type) || (isMultipart && defaultSyntaxOf(type)));
  return best !== undefined && !isWithin(DICOM, best.type);
}

/** The default is uncompressed, but pixels that are lossy, or too many for that, may come as they are (PS3.18 8.7.3). */
function defaultsFor(file: DicomFile): string[] {
  const factors = (["Rows", "Columns", "SamplesPerPixel", "NumberOfFrames", "BitsAllocated"] as const).map(
    (keyword) => Number(file.element(keyword)?.text) || 1,
  );
  const isTooLarge = factors.reduce((product, factor) => product * factor) / 8 > MOST_NATIVE_BYTES;
  if (isTooLarge) return [AS_STORED];
  return lookupTransferSyntax(file.transferSyntax)?.lossy === "never" ? [EXPLICIT] : [EXPLICIT, AS_STORED];
}

/** The syntaxes to try. Among those that are wanted equally, the file's own comes first. */
function syntaxesFor(file: DicomFile, entries: readonly Acceptable[]): string[] {
  const costOf = ({ transferSyntax = EXPLICIT }: Acceptable): number =>
    [AS_STORED, file.transferSyntax].includes(transferSyntax) ? 0 : 1;
  const inOrder = [...entries].sort((one, other) => other.quality - one.quality || costOf(one) - costOf(other));
  return [...new Set(inOrder.flatMap(({ transferSyntax }) => transferSyntax ?? defaultsFor(file)))];
}

async function partIn({ service, signal }: Context, file: DicomFile, transferSyntax: string): Promise<Part> {
  if (transferSyntax === AS_STORED)
    return { type: DICOM, transferSyntax: file.transferSyntax, body: (await openPart10(file, {})).chunks() };
  const { pool, limitDecoding } = service;
  const { header, frames } = await limitDecoding(() => transcodeStream(file, transferSyntax, { pool, signal }));
  return { type: DICOM, transferSyntax, body: chunksOf(writeStream(header, { transferSyntax, frames })) };
}

/** The content that has instances, each in the best of the accepted transfer syntaxes that it can be given in. */
export function instancesContent(
  context: Context,
  files: Listing["files"],
  accept: Accept,
  isOneInstance: boolean,
): Promise<Content> {
  const possible = accept.entries.filter(
    ({ type, isMultipart }) => isWithin(DICOM, type) && (isOneInstance || isMultipart !== false),
  );
  if (possible.length === 0) throw notAcceptable(`multipart/related; type="${DICOM}"`);
  const isMultipart = possible[0].isMultipart !== false;
  const entries = possible.filter((entry) => (entry.isMultipart ?? isMultipart) === isMultipart);
  const parts = context.service.openFiles.each(files, context, async function* (file, instance): AsyncGenerator<
    Part,
    void
  > {
    const syntaxes = syntaxesFor(file, entries).filter(
      (uid) => !accept.refuses(DICOM, uid === AS_STORED ? file.transferSyntax : uid),
    );
    if (syntaxes.length === 0) throw notAcceptable(DICOM);
    const part = await firstPossible(syntaxes, (transferSyntax) => partIn(context, file, transferSyntax));
    yield { ...part, location: urlOf(context.base, instance) };
  });
  return partsContent(parts, isMultipart, () => new HTTPError(404, "There are no instances."));
}
