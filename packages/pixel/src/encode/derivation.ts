// Says that an image is a lossy copy of the instance that it was, in every place where its IOD keeps such facts.
import { type Attributes, Dataset } from "@x/dicom-core";

/** What is copied from a file may be faulty, and is carried as it stands. */
const UNCHECKED = { check: false };
const LOSSY_COMPRESSION = code("113040", "Lossy Compression");
const UNCOMPRESSED_PREDECESSOR = code("121320", "Uncompressed predecessor");
const LOSSY_PREDECESSOR = code("121330", "Lossy compressed predecessor");

/** What the UIDs of the image storage classes start with. The lists below have the rest. */
const STORAGE = "1.2.840.10008.5.1.4.1.1.";
/** Enhanced CT, MR, XA, XRF and PET list their sources in Source Image Evidence Sequence (PS3.3 C.8.13.2.1.2). */
const HAVE_EVIDENCE = ["2.1", "2.2", "4.1", "4.3", "4.4", "12.1.1", "12.2.1", "128.1", "130"];
/** These need the Common Instance Reference Module (C.12.2): intravascular OCT, maps, segmentations and slides. */
const NEED_COMMON_REFERENCES = ["14.1", "14.2", "30", "66.4", "66.7", "77.1.6"];
/**
 * Secondary Capture has no Derivation Image group. In maps and segmentations, readers take it for the images that
 * were analyzed.
 */
const TAKE_NO_DERIVATION_GROUP = ["7.2", "7.3", "7.4", "30", "66.4", "66.7"];
/** The IOD of an OCT B-scan volume analysis allows no Image Type but ORIGINAL. */
const ALWAYS_ORIGINAL = "77.1.5.8";

function code(CodeValue: string, CodeMeaning: string): Attributes {
  return { CodeValue, CodingSchemeDesignator: "DCM", CodeMeaning };
}

type ListKeyword =
  | "SourceImageSequence"
  | "DerivationImageSequence"
  | "SourceImageEvidenceSequence"
  | "ReferencedSeriesSequence"
  | "ReferencedInstanceSequence";

function append(dataset: Dataset, keyword: ListKeyword, item: Attributes): void {
  dataset.set(keyword, [...(dataset.get(keyword) ?? []), Dataset.from(item, UNCHECKED)]);
}

function setDerived(dataset: Dataset, keyword: "ImageType" | "FrameType"): void {
  const values = dataset.get(keyword);
  if (values?.length && values[0] !== "DERIVED") dataset.set(keyword, ["DERIVED", ...values.slice(1)], UNCHECKED);
}

/** Each IOD has a functional group of its own for Frame Type, which must agree with Image Type (C.8.16.1). */
function setFramesDerived(groups: Dataset): void {
  for (const element of groups) {
    const isStandardGroup = element.vr === "SQ" && (element.tag >>> 16) % 2 === 0;
    if (isStandardGroup) for (const item of element.items) setDerived(item, "FrameType");
  }
}

/** Adds to the Derivation Image group (C.7.6.16.2.6), which may be shared or with each frame, but not both. */
function addDerivation(file: Dataset, source: Attributes): void {
  const add = (groups: Dataset, frame?: Attributes): void =>
    append(groups, "DerivationImageSequence", {
      DerivationCodeSequence: [LOSSY_COMPRESSION],
      SourceImageSequence: [{ ...source, ...frame }],
    });
  const perFrame = file.get("PerFrameFunctionalGroupsSequence") ?? [];
  if (perFrame.some((groups) => groups.has("DerivationImageSequence"))) {
    for (const [index, groups] of perFrame.entries()) add(groups, { ReferencedFrameNumber: [index + 1] });
    return;
  }
  if (!file.get("SharedFunctionalGroupsSequence")?.length) file.set("SharedFunctionalGroupsSequence", [{}]);
  add((file.get("SharedFunctionalGroupsSequence") as Dataset[])[0]);
}

function addEvidence(file: Dataset, instance: Attributes): void {
  const [StudyInstanceUID, SeriesInstanceUID] = [file.get("StudyInstanceUID"), file.get("SeriesInstanceUID")];
  if (!StudyInstanceUID || !SeriesInstanceUID) return;
  const ReferencedSeriesSequence = [{ SeriesInstanceUID, ReferencedSOPSequence: [instance] }];
  append(file, "SourceImageEvidenceSequence", { StudyInstanceUID, ReferencedSeriesSequence });
}

function addCommonReference(file: Dataset, instance: Attributes): void {
  const SeriesInstanceUID = file.get("SeriesInstanceUID");
  if (!SeriesInstanceUID) return;
  const listed = file
    .get("ReferencedSeriesSequence")
    ?.find((item) => item.get("SeriesInstanceUID") === SeriesInstanceUID);
  if (listed) append(listed, "ReferencedInstanceSequence", instance);
  else append(file, "ReferencedSeriesSequence", { SeriesInstanceUID, ReferencedInstanceSequence: [instance] });
}

/**
 * Marks an image and its frames as derived from the instance whose UID it still has. `wasLossy` says whether that
 * had been through lossy compression.
 */
export function markDerived(file: Dataset, wasLossy: boolean): void {
  const [ReferencedSOPClassUID, ReferencedSOPInstanceUID] = [file.get("SOPClassUID"), file.get("SOPInstanceUID")];
  const storageClass = ReferencedSOPClassUID?.startsWith(STORAGE) ? ReferencedSOPClassUID.slice(STORAGE.length) : "";
  const groups = [
    ...(file.get("SharedFunctionalGroupsSequence") ?? []),
    ...(file.get("PerFrameFunctionalGroupsSequence") ?? []),
  ];
  if (storageClass !== ALWAYS_ORIGINAL) {
    setDerived(file, "ImageType");
    for (const each of groups) setFramesDerived(each);
  }
  if (!ReferencedSOPClassUID || !ReferencedSOPInstanceUID) return;

  const instance = { ReferencedSOPClassUID, ReferencedSOPInstanceUID };
  const purpose = wasLossy ? LOSSY_PREDECESSOR : UNCOMPRESSED_PREDECESSOR;
  const source = { ...instance, PurposeOfReferenceCodeSequence: [purpose] };
  append(file, "SourceImageSequence", source);
  const isKnownEnhanced = storageClass !== "" && groups.length > 0;
  if (isKnownEnhanced && !TAKE_NO_DERIVATION_GROUP.includes(storageClass)) addDerivation(file, source);
  if (isKnownEnhanced && HAVE_EVIDENCE.includes(storageClass)) addEvidence(file, instance);
  const hasCommonReferences =
    file.has("ReferencedSeriesSequence") || file.has("StudiesContainingOtherReferencedInstancesSequence");
  if (hasCommonReferences || NEED_COMMON_REFERENCES.includes(storageClass)) addCommonReference(file, instance);
}
