// The little of PS3.3 that starting an instance needs, so that a program which only builds carries no module tables.
import { arrayConstant, type Generator, quote } from "./generator.ts";
import { type IODRow, type IODTables, readIODTables, topAttributes } from "./iod-tables.ts";

const PATIENT_AND_STUDY = ["Patient", "ClinicalTrialSubject", "GeneralStudy", "PatientStudy", "ClinicalTrialStudy"];
const STORAGE_ROOT = "1.2.840.10008.5.1.4.1.1";

const isPatientGroup = (tag: string): boolean => tag.startsWith("0010") || tag.startsWith("0012");
const sorted = (tags: Iterable<string>): string[] => [...new Set(tags)].sort();
const literal = (tag: string): string => `0x${tag.toLowerCase()}`;

function type2Of(tables: IODTables, modules: readonly string[]): string[] {
  const attributes = modules.flatMap((name) => topAttributes(tables, name));
  return sorted(attributes.filter(({ type }) => type === "2").map(({ tag }) => tag));
}

function mandatoryModules({ modules }: IODRow): string[] {
  return modules.filter(({ usage }) => usage === "M").map(({ name }) => name);
}

/** Generates the attributes of patient and study, and the type 2 attributes of each SOP class. */
export const generateNewInstance: Generator = (folder) => {
  const tables = readIODTables(folder);
  const studyTags = PATIENT_AND_STUDY.flatMap((name) => topAttributes(tables, name)).map(({ tag }) => tag);
  const common = type2Of(tables, ["Patient", "GeneralStudy"]);

  const classesByTags = new Map<string, string[]>();
  for (const iod of tables.iods) {
    const modules = mandatoryModules(iod);
    if (!modules.includes("Patient")) continue;
    const tags = type2Of(tables, modules).filter((tag) => !common.includes(tag));
    const key = tags.map(literal).join(", ");
    const suffixes = iod.sopClasses.map((uid) => uid.replace(STORAGE_ROOT, ""));
    classesByTags.set(key, [...(classesByTags.get(key) ?? []), ...suffixes]);
  }

  const text =
    arrayConstant(
      "The attributes of the patient and study modules (PS3.3 C.7.1, C.7.2) outside groups 0010 and 0012.",
      "STUDY_TAGS",
      "number",
      sorted(studyTags.filter((tag) => !isPatientGroup(tag))).map(literal),
    ) +
    arrayConstant(
      "The type 2 attributes of Patient and General Study.",
      "COMMON_TYPE_2",
      "number",
      common.map(literal),
    ) +
    arrayConstant(
      `The other type 2 attributes of the mandatory modules, for SOP classes given by what follows ${STORAGE_ROOT}.`,
      "TYPE_2",
      "(readonly [classes: string, ...tags: number[]])",
      [...classesByTags].map(([tags, classes]) => `[${quote(classes.join(" "))}, ${tags}]`),
    );
  return [{ path: "packages/iod/src/generated/new-instance.ts", text }];
};
