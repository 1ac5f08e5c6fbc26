// What a DICOS file is, from its header alone.
import { type Dataset, DicomError } from "@x/dicom-core";
import { type Fields, type Found, readFields } from "../fields.ts";
import { type DicosKind, isAIT, isVolume, requireKind, SOP_CLASSES, sopClassOf, WIDE_SAMPLES } from "../kinds.ts";
import {
  DEVICE,
  type Device,
  ENERGY,
  type Energy,
  type Itinerary,
  OBJECT,
  type ObjectOfInspection,
  type Owner,
  readItinerary,
  readOwner,
  SCAN,
  type Scan,
} from "../modules.ts";
import { missingAttributes } from "../validate.ts";
import { groupOf } from "./elements.ts";
import { type Rescale, readGeometry } from "./geometry.ts";
import { readThreatReport, type ThreatReport } from "./threat-report.ts";

/** What a scan's pixels are. */
export interface ImageSummary {
  columns?: number | undefined;
  rows?: number | undefined;
  frameCount?: number | undefined;
  /** Millimeters from one column, row and, in a volume, frame to the next. */
  spacing?: readonly number[] | undefined;
  rescale?: Rescale | undefined;
  /** What the values are, such as "HIGH ENERGY" or "DENSITY". */
  content?: string | undefined;
  kvp?: number | undefined;
  aitType?: string | undefined;
  energy?: Found<Energy> | undefined;
  /** Present where the SOP class is one of those for wide samples. */
  sampleType?: "uint32" | "uint64" | "float32" | undefined;
}

/** A DICOS file in brief, ready for JSON. Its text is the file's own: escape it before it goes to a terminal or a page. */
export interface DicosSummary {
  kind: DicosKind;
  /** The DICOS version that the file claims, such as "V03". */
  version?: string | undefined;
  object?: Found<ObjectOfInspection> | undefined;
  owner?: Found<Owner> | undefined;
  itinerary?: Found<Itinerary> | undefined;
  scan?: (Found<Scan> & { date?: string | undefined; time?: string | undefined }) | undefined;
  device?: Found<Omit<Device, "calibrated">> | undefined;
  image?: ImageSummary | undefined;
  threatReport?: ThreatReport | undefined;
  /** What `missingAttributes` finds. */
  missing: string[];
  /** Why a part of the summary could not be read. That part is left out. */
  problems: string[];
}

const IMAGE: Fields<Pick<ImageSummary, "columns" | "rows" | "frameCount" | "aitType">> = {
  columns: "Columns",
  rows: "Rows",
  frameCount: "NumberOfFrames",
  aitType: "AITDeviceType",
};

function spacingOf(dataset: Dataset, kind: DicosKind): ImageSummary {
  if (isVolume(kind)) {
    const { spacing, rescale } = readGeometry(dataset);
    return { spacing, rescale };
  }
  const spacing = groupOf(dataset, 0, "PixelMeasuresSequence").get("PixelSpacing");
  return spacing?.length === 2 ? { spacing: [spacing[1], spacing[0]] } : {};
}

function sampleTypeOf(dataset: Dataset, kind: DicosKind): ImageSummary["sampleType"] {
  const types = Object.keys(WIDE_SAMPLES) as (keyof typeof WIDE_SAMPLES)[];
  return types.find((type) => sopClassOf(dataset) === SOP_CLASSES[kind] + WIDE_SAMPLES[type].suffix);
}

/** Summarizes a DICOS file without decoding its pixels. A bad value costs only its part, and is named in `problems`. */
export function summarizeDicos(dataset: Dataset): DicosSummary {
  const kind = requireKind(dataset);
  const problems: string[] = [];
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof DicomError)) throw error;
      problems.push(error.message);
      return undefined;
    }
  };
  const image = (): ImageSummary => {
    const content = dataset.get("ImageType")?.[1];
    const energy = attempt(() => readFields(ENERGY, dataset)) ?? {};
    const sampleType = sampleTypeOf(dataset, kind);
    return {
      frameCount: 1,
      ...readFields(IMAGE, dataset),
      ...attempt(() => spacingOf(dataset, kind)),
      ...(content && { content }),
      ...(Object.keys(energy).length > 0 && { energy }),
      ...(sampleType && { sampleType }),
      ...(!isAIT(kind) && readFields<{ kvp: number }>({ kvp: "KVP" }, groupOf(dataset, 0, "CTXRayDetailsSequence"))),
    };
  };
  const parts = {
    version: attempt(() => dataset.get("DICOSVersion")),
    object: attempt(() => readFields(OBJECT, dataset)),
    owner: attempt(() => readOwner(dataset)),
    itinerary: attempt(() => readItinerary(dataset)),
    scan: attempt(() =>
      readFields<Scan & { date: string; time: string }>({ ...SCAN, date: "StudyDate", time: "StudyTime" }, dataset),
    ),
    device: attempt(() => readFields(DEVICE, dataset)),
    image: kind === "TDR" || kind === "QR" ? undefined : attempt(image),
    threatReport: kind === "TDR" ? attempt(() => readThreatReport(dataset)) : undefined,
  };
  const present = Object.fromEntries(Object.entries(parts).filter(([, part]) => part !== undefined));
  return { kind, ...present, missing: attempt(() => missingAttributes(dataset)) ?? [], problems };
}
