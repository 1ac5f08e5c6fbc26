import { type Code, type ContentItem, walkItems } from "@x/dicom-sr";
import { run } from "./tools.ts";

/** The lines in which DCMTK's dsrdump shows the items of a file, with nothing shortened. */
export function dsrdumpItems(path: string, ...flags: string[]): string[] {
  const { status, stdout, stderr } = run("dsrdump", [...flags, "+U8", "-Ph", "+Pn", "+Pc", "+Pl", "+Pu", "+Psu", path]);
  if (status !== 0) throw new Error(stderr);
  return stdout.split("\n").filter(Boolean);
}

const code = (code?: Code) =>
  code ? `(${code.value},${code.scheme}${code.version ? `[${code.version}]` : ""},"${code.meaning}")` : "";
const reference = (to, ...parts) => `(${[`"${to.sopClassUID}"`, `"${to.sopInstanceUID}"`, ...parts].join()})`;
const slashed = (tuples: number[][] = []) => tuples.map((tuple) => tuple.join("/"));

function value(item: ContentItem): string {
  switch (item.type) {
    case "CONTAINER":
      return item.continuous ? "CONTINUOUS" : "SEPARATE";
    case "CODE":
      return code(item.value);
    case "NUM":
      return item.value === undefined ? `empty ${code(item.qualifier)}`.trim() : `"${item.value}" ${code(item.unit)}`;
    case "COMPOSITE":
    case "WAVEFORM":
      return reference(item.value, ...slashed(item.value.channels));
    case "IMAGE": {
      const { frameNumbers, segmentNumbers, presentationState: state } = item.value;
      return reference(item.value, ...(frameNumbers ?? segmentNumbers ?? [])) + (state ? `,${reference(state)}` : "");
    }
    case "SCOORD":
      return `(${item.value.graphicType},${slashed(item.value.points)})`;
    case "SCOORD3D":
      return `(${item.value.graphicType},"${item.value.frameOfReferenceUID}",${slashed(item.value.points)})`;
    case "TCOORD":
      return `(${item.value.rangeType},${item.value.samplePositions ?? item.value.timeOffsets ?? item.value.dateTimes})`;
    default:
      return `"${item.value.replaceAll("\n", "\\n").replaceAll("\r", "\\r")}"`;
  }
}

/** A tree in the notation of dsrdump. */
export function itemLines(root: ContentItem): string[] {
  const entries = [...walkItems(root)];
  return entries.map(({ item, position, parent }) => {
    const relationship = parent ? `${(item.relationship ?? "CONTAINS").toLowerCase()} ` : "";
    const body =
      item.type === "REFERENCE"
        ? entries.find((entry) => entry.item === item.target).position
        : `${item.type}:${code(item.name)}=${value(item)}`;
    const observed = item.observationDateTime?.replace(/(....)(..)(..)(..)(..)(..)/, " {$1-$2-$3 $4:$5:$6}") ?? "";
    return `${position}  <${relationship}${body}>${observed}`;
  });
}
