// Fills a directory record with an instance's keys (PS3.3 F.5).
import { type Attributes, Dataset, DicomError, type Element, type Keyword } from "@x/dicom-core";
import { isEmpty } from "../check/elements.ts";
import { textOf, wellFormed } from "../text.ts";
import type { RecordType } from "./record-types.ts";

/**
 * What stands in for a key that needs a value in the record, but need not have one in the instance, as after
 * de-identification. No real date is made up.
 */
function placeholderFor(keyword: Keyword): string | undefined {
  if (keyword.endsWith("DateTime")) return undefined;
  if (keyword.endsWith("Date")) return "19000101";
  if (keyword.endsWith("Time")) return "000000";
  if (keyword.endsWith("Label")) return "UNLABELED";
  const others: Attributes = {
    PatientID: "UNKNOWN",
    StudyID: "0",
    SeriesNumber: "0",
    InstanceNumber: "0",
    Modality: "OT",
  };
  return others[keyword] as string | undefined;
}

/** An element that is fit to be a key: it has a value, and one that is a date, time, number or code is well formed. */
function keyOf(instance: Dataset, keyword: Keyword): Element | undefined {
  const element = instance.element(keyword);
  if (!element?.loaded || isEmpty(element)) return undefined;
  return ["DA", "TM", "IS", "DS", "CS"].includes(element.vr) ? wellFormed(element) : element;
}

const itemsOf = (dataset: Dataset, keyword: Keyword): Dataset[] => dataset.element(keyword)?.items ?? [];
const orAbsent = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);
const pick = (item: Dataset, ...keywords: Keyword[]): Dataset =>
  Dataset.from(keywords.flatMap((keyword) => item.element(keyword) ?? []));
const referenceIn = (item: Dataset): Dataset => pick(item, "ReferencedSOPClassUID", "ReferencedSOPInstanceUID");

function seriesReferences(holder: Dataset): Attributes {
  const series = itemsOf(holder, "ReferencedSeriesSequence").map((item) =>
    pick(item, "SeriesInstanceUID").merge({
      ReferencedImageSequence: itemsOf(item, "ReferencedImageSequence").map(referenceIn),
    }),
  );
  return { ReferencedSeriesSequence: orAbsent(series) };
}

/** The keys that are not plain copies of an attribute. */
function derivedKeys(type: string, instance: Dataset): Attributes {
  if (type === "PRESENTATION") {
    const blending = itemsOf(instance, "BlendingSequence").map((item) =>
      pick(item, "StudyInstanceUID").merge(seriesReferences(item)),
    );
    return { ...seriesReferences(instance), BlendingSequence: orAbsent(blending) };
  }
  if (type === "SPECTROSCOPY") {
    const references = itemsOf(instance, "ReferencedImageEvidenceSequence")
      .flatMap((study) => itemsOf(study, "ReferencedSeriesSequence"))
      .flatMap((series) => itemsOf(series, "ReferencedSOPSequence"));
    return { ReferencedImageEvidenceSequence: orAbsent(references.map(referenceIn)) };
  }
  if (type !== "SR DOCUMENT" && type !== "KEY OBJECT DOC") return {};
  const times = itemsOf(instance, "VerifyingObserverSequence").map((item) => textOf(item, "VerificationDateTime"));
  const isVerified = textOf(instance, "VerificationFlag") === "VERIFIED";
  const titleModifiers = itemsOf(instance, "ContentSequence")
    .filter((item) => textOf(item, "RelationshipType") === "HAS CONCEPT MOD")
    .map((item) =>
      pick(item, "RelationshipType", "ValueType", "ConceptNameCodeSequence", "ConceptCodeSequence", "TextValue"),
    );
  return {
    VerificationDateTime: isVerified ? times.sort().at(-1) || "19000101" : undefined,
    ContentSequence: orAbsent(titleModifiers),
  };
}

/** A copy that does not keep the instance's bytes in memory, and that names its own character set (PS3.3 F.5). */
function detached(record: Dataset): Dataset {
  const json = record.toJSON();
  const text = JSON.stringify(json);
  const copy = Dataset.fromJSON(json);
  if (/^[ -~]*$/.test(text)) return copy;
  return copy.set("SpecificCharacterSet", /^[ -~\xa0-\xff]*$/.test(text) ? "ISO_IR 100" : "ISO_IR 192");
}

/** A record with an instance's keys, and the keys that were given a placeholder. The writer sets its offsets. */
export function recordOf(type: RecordType, instance: Dataset): { record: Dataset; placeholders: Keyword[] } {
  const { name, type1, type2 = [], optional = [] } = type;
  const record = Dataset.from(
    {
      OffsetOfTheNextDirectoryRecord: 0,
      RecordInUseFlag: 0xffff,
      OffsetOfReferencedLowerLevelDirectoryEntity: 0,
      DirectoryRecordType: name,
      ...derivedKeys(name, instance),
    },
    { check: false },
  );
  const placeholders: Keyword[] = [];
  for (const keyword of [...type1, ...type2, ...optional]) {
    const key = keyOf(instance, keyword);
    // Dataset.from copies the items of a sequence, which would otherwise change their parent.
    if (key) record.merge(Dataset.from([key]));
    else if (type2.includes(keyword)) record.set(keyword, null);
    else if (type1.includes(keyword)) {
      const placeholder = placeholderFor(keyword);
      if (!placeholder) throw missingKey(keyword);
      record.set(keyword, placeholder);
      placeholders.push(keyword);
    }
  }
  return { record: detached(record), placeholders };
}

/** The error for an instance that cannot be listed. */
export function missingKey(path: Keyword): DicomError {
  return new DicomError("MISSING_ATTRIBUTE", `The instance has no ${path}, which a DICOMDIR needs.`, { path });
}
