// The parsers of text: values, tags, paths and query patterns.
import { Dataset, generateUID, isValidUID, parse, type VR } from "@x/dicom-core";
import { compileQuery } from "@x/dicom-core/query";
import { Age, DateRange, DateTimeRange, DicomDate, DicomDateTime, DicomTime, TimeRange } from "@x/dicom-dcmtime";
import { formatTag, lookupKeyword, lookupUID, parseTag, suggestKeyword } from "@x/dicom-dict";
import { PersonName } from "@x/dicom-personname";
import { write } from "@x/dicom-writer";
import { damagedFiles } from "../mutate/file.ts";
import { mutateText } from "../mutate/text.ts";
import { attempt, ensure, must } from "../rules.ts";
import { headerFiles } from "../seeds/files.ts";
import type { Target, TargetFactory } from "../target.ts";
import { readLeniently } from "./dataset.ts";

/** Parses text, and checks that what the value prints parses to the same. */
function reparse<T>(type: { parse(text: string): T }, text: string): T {
  const value = type.parse(text);
  const printed = String(value);
  ensure(must("parsing a printed value", () => String(type.parse(printed))) === printed, "printing is stable", text);
  return value;
}

function checkMoment(value: DicomDate | DicomDateTime): void {
  must("toISO", () => value.toISO());
  const [earliest, latest] = must("the ends", () => [value.earliest(), value.latest()]);
  ensure(earliest.toDate({ offset: 0 }) <= latest.toDate({ offset: 0 }), "a span ends after it starts", String(value));
}

function checkRange(range: DateRange | TimeRange | DateTimeRange): void {
  ensure(range.overlaps(range as never, { offset: 0 }), "a range overlaps itself", String(range));
}

function checkTag(text: string): void {
  const tag = parseTag(text);
  ensure(tag === undefined || parseTag(formatTag(tag)) === tag, "a tag is printed as it was parsed", text);
  lookupKeyword(text) ?? suggestKeyword(text);
  new Dataset().has(text as "PatientID");
}

function checkPath(text: string): void {
  const dataset = Dataset.from({ ReferencedImageSequence: [{ PatientID: "A" }] });
  attempt(() => dataset.at(text));
  attempt(() => dataset.clone().deleteAt(text));
  dataset.setAt(text, "B");
  ensure(dataset.elementAt(text)?.text === "B", "what is set at a path is there", text);
}

function checkUID(text: string): void {
  lookupUID(text);
  isValidUID(text);
  ensure(isValidUID(generateUID(text)), "a generated UID is valid", text);
}

/** A value that `set` accepts reads back the same from a file. */
const settable = (vr: VR) => (text: string) => {
  const tag = 0x00091001;
  const dataset = Dataset.from({ SOPClassUID: "1.2", SOPInstanceUID: "1.2" }).set(tag, text, { vr });
  const again = must("writing an accepted value", () => parse(write(dataset)));
  const [before, after] = [dataset, again].map((each) => JSON.stringify(each.element(tag)?.values));
  ensure(before === after, "an accepted value reads back the same", { vr, before, after });
};

const DATES = ["20240229", "1999.12.31", "2024", "00010101", "99991231"];
const TIMES = ["235959.999999", "07:30:00", "12", "235960"];
const MOMENTS = ["20240229235959.123456+1400", "2024-0500", "202402", "99991231235960-1200"];
const NAMES = ["Doe^Jo^M^Dr^Jr", "Yamada^Tarou=山田^太郎=やまだ^たろう"];

const PARSERS: Record<string, [seeds: string[], check: (text: string) => unknown]> = {
  date: [DATES, (text) => checkMoment(reparse(DicomDate, text))],
  time: [TIMES, (text) => DicomTime.fromISO(reparse(DicomTime, text).toISO()).latest().toSeconds()],
  dateTime: [MOMENTS, (text) => checkMoment(reparse(DicomDateTime, text))],
  age: [["042Y", "003D"], (text) => Age.fromISO(reparse(Age, text).toISO()).toYears()],
  iso: [
    ["2024-02-29T23:59:59.5+01:00", "2024-02-29", "23:59:59", "P42Y"],
    (text) => [DicomDate, DicomTime, DicomDateTime, Age].map((type) => attempt(() => String(type.fromISO(text)))),
  ],
  dateRange: [["20240101-20241231", "-2024"], (text) => checkRange(reparse(DateRange, text))],
  timeRange: [["0800-1730", "12-"], (text) => checkRange(reparse(TimeRange, text))],
  dateTimeRange: [["2023-0500-2024-0500", "2024-2025"], (text) => checkRange(reparse(DateTimeRange, text))],
  name: [NAMES, (text) => PersonName.fromJSON(reparse(PersonName, text).toJSON()).toDisplay()],
  tag: [["(0010,0010)", "7FE00010", "x00100010", "PatientName"], checkTag],
  path: [["ReferencedImageSequence[0].PatientID", "(0008,1140)[1].00100020"], checkPath],
  uid: [["1.2.840.10008.1.2", "2.25"], checkUID],
  DS: [["-1.5e+3", "0.5\\2"], settable("DS")],
  IS: [["+2147483647"], settable("IS")],
  PN: [NAMES, settable("PN")],
  LO: [["some text"], settable("LO")],
  UT: [[" a\\b\r\n"], settable("UT")],
  DT: [MOMENTS, settable("DT")],
};

/** Each input is the name of a parser, a space, and text for it. */
export const values: TargetFactory = (): Target<string> => ({
  make(random) {
    const [name, [seeds]] = random.pick(Object.entries(PARSERS));
    return `${name} ${random.repeat(random.pick(seeds), (text) => mutateText(text, random))}`;
  },
  check(input) {
    const gap = input.indexOf(" ");
    PARSERS[input.slice(0, gap)][1](input.slice(gap + 1));
    return true;
  },
});

const KEYS = Object.entries({
  PatientName: "m?ll*^J*",
  PatientID: "*I*D*",
  StudyDate: "20240101-20241231",
  StudyTime: "1100-1300",
  AcquisitionDateTime: "2024-0500-2025",
  PatientAge: "042Y",
  SOPInstanceUID: "2.25.1\\2.25.2",
  PixelSpacing: "0.5",
  Rows: "2",
  SelectorUVValue: "1",
  FrameIncrementPointer: "00181063",
  EncapsulatedDocument: "",
  "00091001": "x",
  "ReferencedSeriesSequence.ReferencedImageSequence[0].ReferencedFrameNumber": "2",
});

/** Damaged keys and patterns, tried on damaged files. A query that compiles never throws. */
export const query: TargetFactory = (): Target<string> => {
  const files = damagedFiles(headerFiles(), [], 10);
  return {
    make(random) {
      const keys = random.repeat<string[][]>([], (list) => {
        const [path, pattern] = random.pick(KEYS);
        const own = random.oneIn(8) ? random.pick(KEYS)[1] : pattern;
        const damaged = random.oneIn(3) ? own : random.repeat(own, (text) => mutateText(text, random));
        return [...list, [random.oneIn(10) ? mutateText(path, random) : path, damaged]];
      });
      return JSON.stringify(keys);
    },
    check(text, random) {
      const file = readLeniently(files(random));
      if (!file) return false;
      const given = attempt(() => compileQuery(JSON.parse(text), { ignoreCase: random.oneIn(2) }));
      for (const compiled of [given, random.oneIn(4) ? attempt(() => compileQuery(file)) : undefined]) {
        const [matches, response] = must("matching", () => [compiled?.matches(file), compiled?.select(file)]);
        ensure(Boolean(matches) === Boolean(response), "select answers just what matches");
      }
      return given !== undefined;
    },
  };
};
