import type { QueryLevel } from "@x/dicom-archive";
import { DEFAULT_FIELDS } from "@x/dicom-archive/adapter";
import { parsePath } from "@x/dicom-core/paths";
import type { DimseConnection, DimseFindOptions } from "@x/dicom-dimse";
import { columnsOf, elementAt, type RowFormat, RowPrinter, rowOf } from "../columns.ts";
import { kindOf, withArchive } from "../network/connect.ts";
import type { NetworkFlags } from "../network/flags.ts";
import { printWarning } from "../network/messages.ts";
import { queryOf } from "../network/query.ts";
import { count, note, printLines, UsageError } from "../terminal.ts";

interface FindFlags extends NetworkFlags, Pick<DimseFindOptions, "root" | "limit" | "fuzzy"> {
  level: QueryLevel | "image" | "worklist";
  where?: string[];
  tags?: string[];
  format: RowFormat;
  header: boolean;
}

const STEP = "ScheduledProcedureStepSequence[0]";
const DEFAULT_COLUMNS = {
  patient: DEFAULT_FIELDS.patient,
  study: ["PatientID,PatientName,StudyDate,ModalitiesInStudy,StudyDescription,StudyInstanceUID"],
  series: ["Modality,SeriesNumber,SeriesDescription,NumberOfSeriesRelatedInstances,SeriesInstanceUID"],
  instance: ["InstanceNumber,SOPClassUID,SOPInstanceUID"],
  worklist: [`PatientID,PatientName,AccessionNumber,${STEP}.Modality,${STEP}.ScheduledProcedureStepStartDate`],
};

/** Prints chosen values of what an archive finds. */
export async function find(address: string, flags: FindFlags): Promise<void> {
  const level = flags.level === "image" ? "instance" : flags.level;
  if (level === "worklist" && kindOf(address) !== "dimse")
    throw new UsageError("A worklist needs a dicom:// or dicoms:// address.");
  const columns = columnsOf(flags.tags ?? DEFAULT_COLUMNS[level]);
  const paths = columns.map(parsePath);
  const query = queryOf(flags.where ?? []);
  const options = {
    fields: columns as DimseFindOptions["fields"],
    limit: flags.limit,
    fuzzy: flags.fuzzy,
    onWarning: printWarning,
    ...(flags.root && { root: flags.root }),
  };

  await withArchive(address, flags, async (archive) => {
    const printer = new RowPrinter(flags.format, flags.header ? columns : undefined);
    await printLines(printer.start);
    let found = 0;
    try {
      for await (const match of (archive as DimseConnection).find(level, query, options)) {
        found++;
        const elements = paths.map((steps) => elementAt(match, steps));
        await printLines(printer.add(rowOf(flags.format, columns, elements)));
      }
    } catch (error) {
      if (found > 0) await printLines(printer.flush());
      throw error;
    }
    await printLines(printer.flush());
    note(undefined, undefined, `${count(found, "match", "matches")}.`);
  });
}
