// The bytes of a data set, without what a file puts around it.
import { type Dataset, DicomError, DicomFile } from "@x/dicom-core";
import { charsetOf } from "@x/dicom-core/internal/charset";
import { checkDataset } from "@x/dicom-core/internal/dataset";
import { editedTags, isUntouched, type Placement, placementOf } from "@x/dicom-core/internal/encoding";
import { VRS } from "@x/dicom-dict";
import { type Job, NeedsUtf8, type Scope, scopeIn, Tag, UTF8 } from "./context.ts";
import { writeElements } from "./dataset.ts";
import type { WriteOptions } from "./options.ts";
import { Output, type Part } from "./output.ts";
import type { Target } from "./syntax.ts";

/** An encoded data set. */
export interface Body {
  parts: Part[];
  /** Whether the parts are yet to be deflated. */
  deflate: boolean;
  /** How many of the parts come before the pixel group. It is known only if `split` was asked for. */
  beforePixels: number;
  scope: Scope;
}

/** Refuses what no write can take. */
export function checkArguments(dataset: Dataset, options: WriteOptions): void {
  checkDataset(dataset);
  if (![undefined, "defined", "undefined"].includes(options.sequenceLengths)) {
    throw new DicomError("INVALID_ARGUMENT", 'sequenceLengths must be "defined" or "undefined".');
  }
  if (dataset instanceof DicomFile && !dataset.complete && !options.allowPartial) {
    const message =
      "The file was only partly read, so writing it would lose the rest. Read it whole, or pass allowPartial.";
    throw new DicomError("PARTIAL_FILE", message);
  }
}

/** The scope around a top-level data set. */
export function outerScope(job: Job, target: Pick<Target, "encoding">, kept: readonly string[] = []): Scope {
  const charset = charsetOf(job.utf8 ? [UTF8] : []);
  return { job, encoding: target.encoding, charset, keptCharset: job.utf8 ? charset : charsetOf(kept), depth: 0 };
}

/** The Implementation Class UID of a file meta, unless it is no text. */
export function implementationIn(meta: Dataset): string | undefined {
  const element = meta.element("ImplementationClassUID");
  return element && VRS[element.vr].kind === "text" ? element.text : undefined;
}

/** Whether a file's data set can be copied whole. In big endian, the order of its pixels may depend on its meta. */
function isAsRead(
  dataset: Dataset,
  home: Placement,
  { unchanged, encoding }: Target,
  { options, implementation }: Job,
): boolean {
  if (!(dataset instanceof DicomFile) || !unchanged || options.normalize || options.sequenceLengths) return false;
  const { meta } = dataset;
  const sameOrder = encoding.littleEndian || (isUntouched(meta) && implementation === implementationIn(meta));
  return encoding === home.inner && sameOrder && !home.isShort && isUntouched(dataset);
}

/** Encodes a data set, in UTF-8 if its own character set cannot hold it. */
export function encodeBody(
  dataset: Dataset,
  target: Target,
  options: WriteOptions,
  implementation: string | undefined,
  split = false,
  onItem?: Job["onItem"],
): Body {
  const home = placementOf(dataset);
  const relabelled = editedTags(dataset).includes(Tag.SpecificCharacterSet);
  const kept = options.normalize || relabelled ? [] : home?.origin.defaultCharset;

  function attempt(utf8: boolean): Body {
    const out = new Output();
    let beforePixels = 0;
    const mark = (): void => {
      beforePixels = out.split();
    };
    const job: Job = {
      out,
      options,
      transferSyntax: target.uid,
      origin: home?.origin,
      implementation,
      utf8,
      beforePixels: split ? mark : undefined,
      onItem,
    };
    const scope = scopeIn(dataset, outerScope(job, target, kept));
    if (utf8 || split || !home || !isAsRead(dataset, home, target, job)) writeElements(dataset, scope, !dataset.parent);
    else if (home.origin.deflated && (dataset as DicomFile).complete) {
      return { parts: [home.origin.deflated], deflate: false, beforePixels, scope };
    } else out.copy(home.origin, home.offset, home.end);
    return { parts: out.finish(), deflate: target.deflated, beforePixels, scope };
  }

  try {
    return attempt(options.utf8 === true);
  } catch (error) {
    if (error instanceof NeedsUtf8) return attempt(true);
    throw error;
  }
}
