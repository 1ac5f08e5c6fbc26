// The preamble and the file meta (PS3.10 7.1).
import { type Dataset, DicomError, type DicomFile } from "@x/dicom-core";
import {
  editedTags,
  encodingOf,
  hasNewPreamble,
  IMPLEMENTATION_CLASS_UID,
  isUntouched,
  placementOf,
  Syntax,
} from "@x/dicom-core/internal/encoding";
import { implementationIn, outerScope } from "./body.ts";
import { NeedsUtf8 } from "./context.ts";
import { writeElements } from "./dataset.ts";
import type { WriteOptions } from "./options.ts";
import { Output, type Part } from "./output.ts";
import type { Target } from "./syntax.ts";

const IMPLEMENTATION_VERSION = "X_DICOM";
/** Each UID of the data set, and its copy in the meta. */
const FOLLOWED = [
  [0x00080016, 0x00020002, "SOPClassUID"],
  [0x00080018, 0x00020003, "SOPInstanceUID"],
] as const;

/** What comes before the data set. */
export interface Head {
  parts: Part[];
  /** The Implementation Class UID in it. */
  implementation: string | undefined;
}

/** The head of a file: as it was read, with the least change that the edits need, or made anew. */
export function encodeHead(file: DicomFile, target: Target, options: WriteOptions): Head {
  const home = placementOf(file.meta);
  const wasBare = home?.end === home?.offset;
  const declared = (): string | undefined => file.meta.element("TransferSyntaxUID")?.text;
  const anew =
    !home ||
    options.normalize ||
    !target.unchanged ||
    home.isShort ||
    (wasBare && (!isUntouched(file.meta) || hasNewPreamble(file))) ||
    ((options.transferSyntax !== undefined || !isUntouched(file.meta)) && declared() !== target.uid);

  let { meta } = file;
  const edited = editedTags(file);
  for (const [tag, copy, keyword] of anew || !wasBare ? FOLLOWED : []) {
    const uid = anew || edited.includes(tag) ? file.element(tag)?.text : undefined;
    if (uid && uid !== meta.element(copy)?.text) meta = meta.clone().set(copy, uid, { check: false });
    if (options.normalize && options.check !== false && !meta.element(copy)?.text) {
      const message = `A conformant file needs a ${keyword}. Set one.`;
      const advice = "generateUID makes instance UIDs. To write the file without one, pass check: false.";
      throw new DicomError("MISSING_UID", message, { path: keyword, option: "check", advice });
    }
  }
  if (anew) meta = completed(meta.clone(), target);

  const out = new Output();
  if (home && !anew && !hasNewPreamble(file)) out.copy(home.origin, 0, home.offset);
  else {
    out.add((options.normalize ? undefined : file.preamble) ?? new Uint8Array(128));
    out.fresh.ascii("DICM");
  }
  if (home && isUntouched(meta)) out.copy(home.origin, home.offset, home.end);
  else writeMeta(meta, out, { normalize: anew });
  // Only big-endian pixels depend on it.
  const matters = !target.encoding.littleEndian || target.uid === Syntax.GeBigPixels;
  const implementation = matters ? implementationIn(meta) : undefined;
  return { parts: out.finish(), implementation };
}

function completed(meta: Dataset, target: Target): Dataset {
  return meta
    .set("FileMetaInformationGroupLength", 0)
    .set("FileMetaInformationVersion", Uint8Array.of(0, 1))
    .setIfAbsent("MediaStorageSOPClassUID", null)
    .setIfAbsent("MediaStorageSOPInstanceUID", null)
    .set("TransferSyntaxUID", target.uid, { check: false })
    .merge(ownIdentity(meta));
}

/** The toolkit names itself as the writer, unless the caller has named another. */
function ownIdentity(meta: Dataset): { ImplementationClassUID?: string; ImplementationVersionName?: string } {
  const edited = editedTags(meta);
  if (edited.includes(0x00020012) && meta.has("ImplementationClassUID")) return {};
  const name = edited.includes(0x00020013) ? {} : { ImplementationVersionName: IMPLEMENTATION_VERSION };
  return { ImplementationClassUID: IMPLEMENTATION_CLASS_UID, ...name };
}

function writeMeta(meta: Dataset, out: Output, options: WriteOptions): void {
  const stray = editedTags(meta).find((tag) => tag >>> 16 !== 2 && meta.has(tag));
  if (stray !== undefined)
    throw new DicomError("INVALID_ARGUMENT", "The file meta may hold only elements of group 0002.");
  const origin = placementOf(meta)?.origin;
  const job = {
    out,
    options,
    transferSyntax: origin?.transferSyntax ?? "",
    origin,
    implementation: undefined,
    utf8: false,
  };
  try {
    writeElements(meta, outerScope(job, { encoding: encodingOf(true, true) }, origin?.defaultCharset), true);
  } catch (error) {
    if (error instanceof NeedsUtf8) throw new DicomError("INVALID_VALUE", "The text of the file meta must be ASCII.");
    throw error;
  }
}
