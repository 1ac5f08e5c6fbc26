// The de-identifier of PS3.15 E.1.1: one set of options and one secret, for any number of files.
import { checkDataset, Dataset, DicomError, DicomFile, Element, isValidUID, pixelElementOf } from "@x/dicom-core";
import { placementOf, Syntax } from "@x/dicom-core/internal/encoding";
import { tagOf } from "@x/dicom-core/paths";
import { lookupTransferSyntax, lookupUID } from "@x/dicom-dict";
import { checkOptions, quote, type Shape, wrongType } from "@x/dicom-io/checks";
import { clean } from "./clean.ts";
import { putOnLayer } from "./dummies.ts";
import { Identifiers, SearchCache } from "./identifiers/search.ts";
import type { Job, Settings } from "./job.ts";
import { Declaration, type DeclaredIdentifiers, KnownIdentifiers, whose } from "./known.ts";
import { searchKept } from "./leaks/index.ts";
import { flagMosaicLoss, flagSUVLoss } from "./losses.ts";
import {
  canBeStreamed,
  cannotMask,
  type FrameStream,
  maskDecodedFrames,
  maskInMemory,
  maskNativeFrames,
  type Transcoder,
} from "./mask/apply.ts";
import { rectanglesFor } from "./mask/choose.ts";
import { MaskRules, type Rectangle } from "./mask/rules.ts";
import { checkedOptions, type DeidentifyOptions } from "./options.ts";
import { Patients } from "./patients.ts";
import { PrivateRules } from "./private/rules.ts";
import { Pseudonyms } from "./pseudonyms.ts";
import { Recorder } from "./record.ts";
import { collectAll, collectTitles, collectUnopened } from "./removed.ts";
import { type DeidentifyReport, Log } from "./report.ts";
import { flagRisks } from "./risks.ts";
import { Rules } from "./rules.ts";
import { Tag } from "./tags.ts";
import { textIn } from "./text.ts";
import { loadVideo } from "./video-risk.ts";

/** The outcome for one file. */
export interface DeidentifyResult {
  /** A new file. It shares the values that it kept with the input, so write it before closing an input from `open`. */
  readonly file: DicomFile;
  readonly report: DeidentifyReport;
}

/** Options of `deidentifyStream`. */
export interface DeidentifyStreamOptions {
  /** `transcodeStream` of `@x/dicom-pixel`. It is called only for a compressed image that is to be masked. */
  transcodeStream?: Transcoder | undefined;
  /**
   * Identifiers from `identifiersOf` to search this file for, as if they had been learned. They are not remembered, so
   * they change no other result. Give the same array for all the files that it is meant for, and do not change it.
   */
  known?: readonly DeclaredIdentifiers[] | undefined;
}

/** The outcome for one file, in two parts for the writer's `writeStream(header, { frames })`. */
export interface DeidentifiedStream {
  /** The new file. If there are `frames`, it lacks its pixels. */
  readonly header: DicomFile;
  /** The masked frames, made as they are asked for. It is absent if the header has the pixels. */
  readonly frames?: AsyncIterable<Uint8Array> | undefined;
  readonly report: DeidentifyReport;
}

const STREAM_OPTIONS: Shape<DeidentifyStreamOptions> = { transcodeStream: "value", known: "list" };
/** What a mask makes untrue, or leaves as an unmasked copy. */
const STALE_AFTER_MASKING = ["SmallestImagePixelValue", "LargestImagePixelValue", "IconImageSequence"] as const;

/** Applies the Basic Application Level Confidentiality Profile. Make one and use it for a whole run. */
export class Deidentifier {
  readonly #settings: Settings;
  readonly #masks: MaskRules | undefined;
  readonly #recorder: Recorder;
  readonly #cache = new SearchCache();
  readonly #known = new KnownIdentifiers(this.#cache);
  readonly #knownForSome = new WeakMap<readonly DeclaredIdentifiers[], KnownIdentifiers>();

  /** Checks the options. Without a `secret` it makes a random one, so only its own results agree with each other. */
  constructor(options: DeidentifyOptions = {}) {
    const checked = checkedOptions(options);
    const pseudonyms = new Pseudonyms(checked.secret);
    const keepsPrivate = checked.retainSafePrivate || checked.retainPrivate?.length;
    this.#settings = {
      rules: new Rules(checked),
      privateRules: keepsPrivate ? new PrivateRules(checked) : undefined,
      pseudonyms,
      patients: new Patients(pseudonyms, checked),
      acceptsVideoRisk: checked.acceptVideoRisk === true,
    };
    this.#masks = checked.masks && new MaskRules(checked.masks);
    this.#recorder = new Recorder(checked);
  }

  /**
   * Remembers the identifiers of a data set, so that the text of the patient's other files is searched for them too.
   * Call it for every file before you de-identify the first. A header, or a match from an archive's search, will do.
   */
  learn(source: Dataset | DeclaredIdentifiers): void {
    this.#known.add(source instanceof Dataset ? this.identifiersOf(source) : source);
  }

  /** What `learn` takes from a data set, for the `learn` of a de-identifier with the same options in another thread. */
  identifiersOf(dataset: Dataset): DeclaredIdentifiers {
    checkDataset(dataset);
    const { rules } = this.#settings;
    const identifiers = new Declaration();
    collectAll({ rules, input: dataset, identifiers });
    return { ...whose(dataset), values: [...identifiers.values] };
  }

  /**
   * A de-identified copy of a file or data set, and the report of what was done and what may be left. If a mask applies
   * to it, its pixels must be uncompressed and in memory; `deidentifyStream` takes any others.
   */
  deidentify(dataset: Dataset): DeidentifyResult;
  deidentify(dataset: Dataset, misplaced?: unknown): DeidentifyResult {
    checkInput(dataset);
    if (typeof misplaced === "object")
      throw new DicomError("INVALID_ARGUMENT", "Give the options to new Deidentifier(options).");
    const job = this.#jobFor(dataset);
    const rectangles = rectanglesFor(job, this.#masks);
    const file = this.#copy(job);
    if (rectangles.length > 0) maskInMemory(file, rectangles);
    return { file, report: this.#finish(file, job, rectangles) };
  }

  /** Like `deidentify`, but it masks a frame at a time, so the file may be compressed and of any size. */
  async deidentifyStream(dataset: Dataset, options: DeidentifyStreamOptions = {}): Promise<DeidentifiedStream> {
    checkInput(dataset);
    checkOptions(options, STREAM_OPTIONS);
    const { transcodeStream, known } = options;
    if (transcodeStream !== undefined && typeof transcodeStream !== "function")
      throw wrongType("transcodeStream", "a function", transcodeStream);
    const job = this.#jobFor(dataset, known && this.#prepared(known));
    const rectangles = rectanglesFor(job, this.#masks);
    const pixels = rectangles.length > 0 ? pixelElementOf(dataset) : undefined;
    if (!pixels) await loadVideo(job);
    let stream: FrameStream;
    if (!pixels) stream = { header: this.#copy(job) };
    else if (pixels.encapsulated) {
      if (!transcodeStream) throw cannotMask(pixels);
      job.decodesPixels = true;
      stream = await maskDecodedFrames(this.#copy(job), rectangles, transcodeStream);
    } else if (!pixels.loaded && canBeStreamed(pixels, dataset)) {
      stream = maskNativeFrames(this.#copy(job), pixels, rectangles);
    } else {
      await pixels.load();
      stream = { header: this.#copy(job) };
      maskInMemory(stream.header, rectangles);
    }
    return { ...stream, report: this.#finish(stream.header, job, rectangles) };
  }

  /** The UID that replaces an original, for joining results to records that are kept elsewhere. */
  uidFor(original: string): string {
    if (typeof original !== "string") throw new DicomError("INVALID_ARGUMENT", "Give the original UID as text.");
    const { rules, pseudonyms } = this.#settings;
    return rules.for(Tag.SOPInstanceUID).action === "keep" ? original : pseudonyms.uid(original.trim());
  }

  #prepared(declarations: readonly DeclaredIdentifiers[]): KnownIdentifiers {
    let known = this.#knownForSome.get(declarations);
    if (known) return known;
    known = new KnownIdentifiers(this.#cache);
    for (const declared of declarations) known.add(declared);
    this.#knownForSome.set(declarations, known);
    return known;
  }

  #jobFor(input: Dataset, alsoKnown?: KnownIdentifiers): Job {
    const { rules, privateRules, pseudonyms, patients, acceptsVideoRisk } = this.#settings;
    return {
      rules,
      privateRules,
      pseudonyms,
      patients,
      acceptsVideoRisk,
      input,
      sopClass: textIn(input, Tag.SOPClassUID),
      modality: textIn(input, Tag.Modality),
      imageType: textIn(input, Tag.ImageType),
      transferSyntax: syntaxFor(input),
      patient: patients.of(input),
      decodesPixels: false,
      log: new Log(),
      identifiers: new Identifiers(this.#cache, { dates: rules.retains("f"), uids: rules.retains("u") }, [
        ...this.#known.for(input),
        ...(alsoKnown?.for(input) ?? []),
      ]),
      kept: [],
      unopened: [],
      applied: new Set(),
    };
  }

  /** A new file with what may stay of the input. */
  #copy(job: Job): DicomFile {
    const { input } = job;
    const file = new DicomFile();
    clean({ dataset: input, target: file, prefix: "", sequence: 0, depth: 0, cleanedBy: undefined }, job);
    collectTitles(job);
    collectUnopened(job);
    searchKept(job);

    // The meta holds only what says how to read the file and which instance it is. The writer adds its own name.
    const meta = input instanceof DicomFile ? input.meta : undefined;
    const before = (tag: number): string => (meta ? textIn(meta, tag) : "");
    const put = (tag: number, uid: string): unknown =>
      file.meta.setElement(Element.from(tag, "UI", uid, { check: false }));
    const sopClass = textIn(file, Tag.SOPClassUID) || lookupUID(before(Tag.MediaStorageSOPClassUID))?.uid;
    const instance = textIn(file, Tag.SOPInstanceUID) || this.uidFor(before(Tag.MediaStorageSOPInstanceUID));
    put(Tag.MediaStorageSOPClassUID, sopClass ?? "");
    put(Tag.MediaStorageSOPInstanceUID, instance);
    put(Tag.TransferSyntaxUID, job.transferSyntax);
    return file;
  }

  /** Makes the attributes of a result agree with what was done to it, and records that. */
  #finish(file: DicomFile, job: Job, painted: readonly Rectangle[]): DeidentifyReport {
    const { input, rules, log, applied } = job;
    for (const keyword of painted.length > 0 ? STALE_AFTER_MASKING : [])
      if (file.delete(keyword)) log.change("removed", "", tagOf(keyword));
    if (applied.has("masks")) {
      file.set("BurnedInAnnotation", "NO");
      log.change("masked", "", pixelElementOf(input)?.tag ?? Tag.PixelData);
    }
    const document = file.has(Tag.EncapsulatedDocumentLength) ? file.element(Tag.EncapsulatedDocument) : undefined;
    if (document && rules.for(document.tag).action !== "keep") file.set("EncapsulatedDocumentLength", document.length);
    const annotations = file.element(Tag.GraphicAnnotationSequence);
    const isDummy = annotations && rules.for(annotations.tag).action === "dummy" && !applied.has("cleanGraphics");
    if (isDummy) putOnLayer(annotations, file);

    const isKept = (tag: number): boolean => rules.for(tag).action === "keep" && textIn(input, tag) !== "";
    const keptIdentity = [Tag.PatientName, Tag.PatientID].filter(isKept);
    for (const tag of keptIdentity) log.flag("IDENTITY_KEPT", "", tag);
    this.#recorder.record(file, input, applied, keptIdentity.length > 0);
    flagRisks(file, job);
    flagMosaicLoss(file, job);
    flagSUVLoss(file, job);
    return log.finish();
  }
}

function checkInput(dataset: Dataset): void {
  checkDataset(dataset);
  if (dataset instanceof DicomFile && !dataset.complete) {
    const message = "The file was only partly read, so its de-identified copy would lack the rest. Read it whole.";
    throw new DicomError("PARTIAL_FILE", message);
  }
  if (dataset.has(Tag.DirectoryRecordSequence)) {
    const message = "A DICOMDIR cannot be de-identified, as it names the original files. Leave it out.";
    throw new DicomError("IS_DICOMDIR", message);
  }
}

/** The input's transfer syntax, unless it is a private one that a new file cannot be encoded in. */
function syntaxFor(dataset: Dataset): string {
  const uid = dataset.transferSyntax ?? Syntax.Explicit;
  if (uid === Syntax.GeBigPixels) return Syntax.Implicit;
  if (lookupTransferSyntax(uid)) return uid;
  const encoding = placementOf(dataset)?.inner;
  const canBeWritten = !encoding || (encoding.explicitVR && encoding.littleEndian);
  if (isValidUID(uid) && canBeWritten) return uid;
  const message = `The transfer syntax ${quote(uid)} is unknown. Set the file's transferSyntax to a standard one.`;
  throw new DicomError("UNSUPPORTED_TRANSFER_SYNTAX", message);
}
