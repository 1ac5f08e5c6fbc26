// The de-identifier of PS3.15 E.1.1: one set of options and one secret, for any number of files.
import { type Dataset, DicomError, DicomFile, Element, isValidUID } from "@x/dicom-core";
import { checkDataset } from "@x/dicom-core/internal/dataset";
import { placementOf, Syntax } from "@x/dicom-core/internal/encoding";
import { lookupTransferSyntax, lookupUID } from "@x/dicom-dict";
import { quote } from "@x/dicom-io/internal/errors";
import { cleanInto } from "./clean.ts";
import { echoFinderOf } from "./echoes.ts";
import { checkDeidentifyOptions, type DeidentifyOptions, type PrivateElements } from "./options.ts";
import { identityOf, Pseudonyms } from "./pseudonyms.ts";
import { type Recorder, recorderOf } from "./record.ts";
import { type DeidentifyReport, Log } from "./report.ts";
import { flagRisks } from "./risks.ts";
import { Rules } from "./rules.ts";
import { textIn } from "./text.ts";

/** The outcome for one file. */
export interface DeidentifyResult {
  /** A new file. It shares the values that it kept with the input, so write it before closing an input from `open`. */
  readonly file: DicomFile;
  readonly report: DeidentifyReport;
}

const PATIENT_TAGS = [0x00100010, 0x00100020];

/** Applies the Basic Application Level Confidentiality Profile. Make one and use it for a whole run. */
export class Deidentifier {
  readonly #rules: Rules;
  readonly #pseudonyms: Pseudonyms;
  readonly #retainPrivate: readonly PrivateElements[];
  readonly #record: Recorder;

  /** Checks the options. Without a `secret` it makes a random one, so only its own results agree with each other. */
  constructor(options: DeidentifyOptions = {}) {
    checkDeidentifyOptions(options);
    this.#rules = new Rules(options);
    this.#pseudonyms = new Pseudonyms(options.secret);
    this.#record = recorderOf(options);
    this.#retainPrivate = (options.retainPrivate ?? []).map(({ creator, group, elements }) => ({
      creator: creator.trim(),
      group,
      elements: elements?.slice(),
    }));
  }

  /** A de-identified copy of a file or data set, and the report of what was done and what may be left. */
  deidentify(dataset: Dataset): DeidentifyResult;
  deidentify(dataset: Dataset, misplaced?: unknown): DeidentifyResult {
    checkInput(dataset);
    if (typeof misplaced === "object")
      throw new DicomError("INVALID_ARGUMENT", "Give the options to new Deidentifier(options).");
    const log = new Log();
    const file = new DicomFile();
    const transferSyntax = syntaxFor(dataset);
    const rules = this.#rules;
    const pseudonyms = this.#pseudonyms;
    const patient = pseudonyms.patient(identityOf(dataset));
    const echoIn = echoFinderOf(dataset, rules);
    const job = {
      input: dataset,
      echoIn,
      rules,
      retainPrivate: this.#retainPrivate,
      pseudonyms,
      patient,
      transferSyntax,
      log,
    };
    cleanInto(file, { dataset, prefix: "", sequence: 0, depth: 0 }, job);

    const kept = PATIENT_TAGS.filter((tag) => rules.for(tag).action === "keep" && textIn(dataset, tag) !== "");
    for (const tag of kept) log.flag("IDENTITY_KEPT", "", tag);
    this.#record(file, textIn(dataset, 0x00280303), kept.length > 0);
    const document = file.has(0x00420015) ? file.element(0x00420011) : undefined;
    if (document && rules.for(document.tag).action !== "keep") file.set("EncapsulatedDocumentLength", document.length);
    flagRisks(dataset, file, log);
    this.#fillMeta(file, dataset, transferSyntax);
    return { file, report: log.finish() };
  }

  /** The meta holds only what says how to read the file and which instance it is. The writer adds its own name. */
  #fillMeta(file: DicomFile, input: Dataset, transferSyntax: string): void {
    const before = (tag: number): string => (input instanceof DicomFile ? textIn(input.meta, tag) : "");
    const put = (tag: number, uid: string): unknown =>
      file.meta.setElement(Element.from(tag, "UI", uid, { check: false }));
    put(0x00020002, textIn(file, 0x00080016) || (lookupUID(before(0x00020002))?.uid ?? ""));
    put(0x00020003, textIn(file, 0x00080018) || this.uidFor(before(0x00020003)));
    put(0x00020010, transferSyntax);
  }

  /** The UID that replaces an original, for joining results to records that are kept elsewhere. */
  uidFor(original: string): string {
    if (typeof original !== "string") throw new DicomError("INVALID_ARGUMENT", "Give the original UID as text.");
    return this.#rules.for(0x00080018).action === "keep" ? original : this.#pseudonyms.uid(original.trim());
  }
}

function checkInput(dataset: Dataset): void {
  checkDataset(dataset);
  if (dataset instanceof DicomFile && !dataset.complete) {
    const message = "The file was only partly read, so its de-identified copy would lack the rest. Read it whole.";
    throw new DicomError("PARTIAL_FILE", message);
  }
  if (dataset.has("DirectoryRecordSequence")) {
    const message = "A DICOMDIR cannot be de-identified, as it names the original files. Leave it out.";
    throw new DicomError("IS_DICOMDIR", message);
  }
}

/** The input's transfer syntax, unless it is a private one that a new file cannot be encoded in. */
function syntaxFor(dataset: Dataset): string {
  const uid = dataset.transferSyntax ?? Syntax.Explicit;
  if (uid === Syntax.GeBigPixels) return Syntax.Implicit;
  const encoding = lookupTransferSyntax(uid) ? undefined : placementOf(dataset)?.inner;
  if (isValidUID(uid) && (!encoding || (encoding.explicitVR && encoding.littleEndian))) return uid;
  const message = `The transfer syntax ${quote(uid)} is unknown. Set the file's transferSyntax to a standard one.`;
  throw new DicomError("UNSUPPORTED_TRANSFER_SYNTAX", message);
}
