// The rows that `dicom info` has for DICOS in place of patient and study.
import type { Dataset } from "@x/dicom-core";
import { type Energy, summarizeDicos, type Threat } from "@x/dicom-dicos";
import { count } from "../terminal.ts";
import { isoDate, joined, type Row } from "./facts.ts";

/** Single-precision values have noise in their further digits. */
const short = (value: number): number => Number(value.toPrecision(6));

/** What was scanned, and what was found. */
export function describeDicos(file: Dataset): Row[] {
  const { kind, version, object, owner, itinerary, scan, image, threatReport, missing, problems } =
    summarizeDicos(file);
  const legs = itinerary?.segments?.map(({ route, from, to }) =>
    [route, from, to && `to ${to}`].filter(Boolean).join(" "),
  );
  return [
    ["DICOS", joined(kind, version)],
    ["Object", joined(object?.type, object?.id && `ID ${object.id}`, object?.issuer, object?.description)],
    ["Owner", joined(owner?.name, owner?.id && `ID ${owner.id}`)],
    ["Itinerary", joined(itinerary?.id, ...(legs ?? []))],
    ["Scan", joined(isoDate(scan?.date ?? ""), scan?.id && `ID ${scan.id}`, scan?.type, scan?.status)],
    [
      "Content",
      joined(
        image?.content,
        image?.aitType,
        image?.sampleType,
        image?.kvp !== undefined && `${image.kvp} kV`,
        image?.spacing && `${image.spacing.map(short).join(" x ")} mm`,
      ),
    ],
    ["Energy", describeEnergy(image?.energy ?? {})],
    [
      "Decision",
      joined(
        threatReport?.decision,
        threatReport?.type,
        threatReport && count(threatReport.threats.length, "potential threat"),
      ),
    ],
    ...(threatReport?.threats ?? []).map((threat): Row => ["Threat", describeThreat(threat)]),
    ["Missing", missing.join(", ")],
    ...problems.map((problem): Row => ["Problem", problem]),
  ];
}

function describeEnergy({ description, ...numbers }: Energy): string {
  return joined(description, ...Object.entries(numbers).map(([name, value]) => `${name} ${value}`));
}

function describeThreat({ id, assessments, representations }: Threat): string {
  const mass = representations[0]?.mass;
  const verdicts = assessments.map(({ category, flag, probability }) =>
    joined(category, flag, probability !== undefined && `probability ${short(probability)}`),
  );
  return joined(id !== undefined && `#${id}`, verdicts.join("; "), mass !== undefined && `${short(mass)} g`);
}
