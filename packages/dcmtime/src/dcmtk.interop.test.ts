import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { run, scratch } from "../../../tests/support/tools.ts";
import { DicomDate, DicomDateTime, DicomTime } from "./index.ts";

it.each([
  ["19930822", "070907.0705", "19530827111300"],
  ["2020.12.10", "17:58:00", "20201210175800-0500"],
  ["20000229", "235959", "20000229235959+0545"],
])("reads %s, %s and %s as DCMTK's report writer does", (date, time, dateTime) => {
  const folder = scratch();
  const [dump, file] = [join(folder, "report.txt"), join(folder, "report.dcm")];
  const lines = [
    "(0008,0016) UI =BasicTextSRStorage",
    "(0008,0018) UI [2.25.1]",
    `(0008,0023) DA [${date}]`,
    `(0008,0033) TM [${time}]`,
    "(0008,0060) CS [SR]",
    `(0040,a032) DT [${dateTime}]`,
    "(0040,a040) CS [CONTAINER]",
    "(0040,a050) CS [SEPARATE]",
  ];
  writeFileSync(dump, `${lines.join("\n")}\n`);
  expect(run("dump2dcm", ["+te", dump, file]).status).toBe(0);

  // dsr2xml writes ISO 8601, without fractions.
  const xml = run("dsr2xml", ["-Ee", "-Ev", file]).stdout;
  expect(xml).toContain(`<date>${DicomDate.parse(date).toISO()}</date>`);
  expect(xml).toContain(`<time>${DicomTime.parse(time).toISO().slice(0, 8)}</time>`);
  expect(xml).toContain(`<datetime>${DicomDateTime.parse(dateTime).toISO()}</datetime>`);
});
