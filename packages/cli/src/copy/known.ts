// The identifiers that the source's search gives for a study's patient. They do not depend on what has been copied so
// far, so neither does the result.
import type { ArchiveConnection, ArchiveWarning, CopyStudy, QueryAttributes } from "@x/dicom-archive";
import { DicomError } from "@x/dicom-core";
import type { DeclaredIdentifiers, Deidentifier } from "@x/dicom-deid";

/** The keys that name people, places and records, besides the usual ones (PS3.4 C.6.1.1). */
const FIELDS = {
  study: [
    "PatientBirthDate",
    "OtherPatientIDs",
    "OtherPatientNames",
    "PatientBirthName",
    "PatientMotherBirthName",
    "PatientAddress",
    "PatientTelephoneNumbers",
    "ReferringPhysicianName",
    "RequestingPhysician",
    "PhysiciansOfRecord",
    "NameOfPhysiciansReadingStudy",
    "AdmissionID",
    "InstitutionName",
  ],
  series: [
    "SeriesDate",
    "PerformingPhysicianName",
    "OperatorsName",
    "InstitutionName",
    "InstitutionalDepartmentName",
    "StationName",
    "DeviceSerialNumber",
  ],
} as const;

/** A list often has a patient's studies together. */
const MOST_PATIENTS_KEPT = 16;
/** An archive that answers so would do the same the next time. */
const REFUSALS = ["OPERATION_FAILED", "UNSUPPORTED", "NOT_FOUND"];

/** Asks the source about patients. */
export class KnownAtSource {
  readonly #source: ArchiveConnection;
  readonly #deidentifier: Deidentifier;
  readonly #warn: (warning: ArchiveWarning) => void;
  readonly #recent = new Map<string, DeclaredIdentifiers[]>();

  constructor(source: ArchiveConnection, deidentifier: Deidentifier, warn: (warning: ArchiveWarning) => void) {
    this.#source = source;
    this.#deidentifier = deidentifier;
    this.#warn = warn;
  }

  /** Those of all the patient's studies, and of this study's series. */
  async of({ study, patientID }: CopyStudy): Promise<DeclaredIdentifiers[]> {
    const canBeAskedFor = /^[^*?\\]+$/.test(patientID);
    const ofStudies = canBeAskedFor
      ? await this.#ofPatient(patientID)
      : await this.#ask("study", { StudyInstanceUID: study });
    return [...ofStudies, ...(await this.#ask("series", { StudyInstanceUID: study }))];
  }

  async #ofPatient(PatientID: string): Promise<DeclaredIdentifiers[]> {
    const known = this.#recent.get(PatientID) ?? (await this.#ask("study", { PatientID }));
    if (this.#recent.size >= MOST_PATIENTS_KEPT) this.#recent.clear();
    this.#recent.set(PatientID, known);
    return known;
  }

  async #ask(level: "study" | "series", query: QueryAttributes): Promise<DeclaredIdentifiers[]> {
    const known: DeclaredIdentifiers[] = [];
    const mayLackSome = (): void => {
      const message = `The source did not list all of a patient's ${level === "study" ? "studies" : "series"}, so a name that only those have is not searched for.`;
      this.#warn({ code: "IDENTIFIERS_MAY_BE_MISSING", message });
    };
    const onWarning = ({ code }: ArchiveWarning): unknown => code === "MATCHES_MAY_BE_MISSING" && mayLackSome();
    try {
      for await (const match of this.#source.find(level, query, { fields: FIELDS[level], onWarning })) {
        // An archive need not repeat the keys that it was asked by.
        for (const [keyword, value] of Object.entries(query))
          match.setIfAbsent(keyword as "PatientID", value as string, { check: false });
        known.push(this.#deidentifier.identifiersOf(match));
      }
    } catch (error) {
      const isRefusal = error instanceof DicomError && REFUSALS.includes(error.code);
      const knowsNoPatient = level === "study" && known.length === 0;
      if (!isRefusal || knowsNoPatient) throw error;
      mayLackSome();
    }
    return known;
  }
}
