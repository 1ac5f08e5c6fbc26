import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DateRange, DateTimeRange, DicomDate, DicomDateTime, DicomTime, TimeRange } from "./index.ts";

const ends = (range) => [range.start?.toString(), range.end?.toString()];

describe("DateRange", () => {
  it.each([
    ["20200101-20201231 ", "20200101", "20201231"],
    ["20200101-", "20200101", undefined],
    ["-2020.12.31", undefined, "20201231"],
    ["20200101", "20200101", "20200101"],
    ["-", undefined, undefined],
  ])("reads %j", (text, start, end) => {
    expect(ends(DateRange.parse(text))).toEqual([start, end]);
  });

  it.each(["", "20201231-20200101", "2020-12-10", "2020-12", "20200230-", "--"])("refuses %j", (text) => {
    expect(() => DateRange.parse(text)).toThrow(expect.objectContaining({ code: "INVALID_VALUE" }));
  });

  it("contains and overlaps as the days themselves do", () => {
    const day = fc.integer({ min: 0, max: 12 });
    const days = fc
      .tuple(day, day, fc.boolean(), fc.boolean())
      .map(([a, b, openStart, openEnd]) => [
        openStart ? -Infinity : Math.min(a, b),
        openEnd ? Infinity : Math.max(a, b),
      ]);
    const text = (n) =>
      Number.isFinite(n) ? new Date(Date.UTC(2019, 11, 26 + n)).toISOString().slice(0, 10).replaceAll("-", "") : "";
    fc.assert(
      fc.property(days, days, day, (a, b, n) => {
        const [range, other] = [a, b].map((pair) => DateRange.parse(pair.map(text).join("-")));
        expect(String(range)).toBe(a.map(text).join("-"));
        expect(range.contains(DicomDate.parse(text(n)))).toBe(a[0] <= n && n <= a[1]);
        expect(range.contains(other)).toBe(a[0] <= b[0] && b[1] <= a[1]);
        expect(range.overlaps(other)).toBe(Math.max(a[0], b[0]) <= Math.min(a[1], b[1]));
      }),
      { numRuns: 500 },
    );
  });

  it("refuses a value of another kind instead of answering wrongly", () => {
    const error = expect.objectContaining({ code: "INVALID_ARGUMENT" });
    expect(() => DateRange.parse("2020-").contains("20210101")).toThrow(error);
    expect(() => DateRange.parse("2020-").overlaps(DicomTime.parse("12"))).toThrow(error);
    expect(() => new DateRange("20200101")).toThrow(error);
  });
});

describe("TimeRange", () => {
  it.each([
    ["0800-1730", "080000", true, true],
    ["0800-1730", "173059.999999", true, true],
    ["0800-1730", "1731", false, false],
    ["0800-1730", "075959.999999", false, false],
    ["1230-", "12", false, true],
    ["1200-120059", "1200", true, true],
    ["2230", "22:30:00", true, true],
    ["-2359", "235960.5", true, true],
    ["-235960.4", "235960.5", false, false],
  ])("%s against %s: contains %s, overlaps %s", (key, text, contains, overlaps) => {
    const [range, time] = [TimeRange.parse(key), DicomTime.parse(text)];
    expect([range.contains(time), range.overlaps(time)]).toEqual([contains, overlaps]);
  });

  it("cannot cross midnight", () => {
    expect(() => TimeRange.parse("2200-0200")).toThrow(/ends before it starts/);
  });
});

describe("DateTimeRange", () => {
  it.each([
    ["2020-2021", "2020", "2021"],
    ["2020-0500", "2020-0500", "2020-0500"],
    ["20200101-0500-", "20200101-0500", undefined],
    ["-20200101-0500", undefined, "20200101-0500"],
    ["20200101-0500-20200102", "20200101-0500", "20200102"],
    ["20200101-20200102-0500", "20200101", "20200102-0500"],
    ["20200101120000-0500-20200101130000-0500", "20200101120000-0500", "20200101130000-0500"],
    ["2020010112+0100-2020010107-0500", "2020010112+0100", "2020010107-0500"],
  ])("tells offsets from the hyphen in %j", (text, start, end) => {
    expect(ends(DateTimeRange.parse(text))).toEqual([start, end]);
  });

  it.each(["", "2021-2020", "20200230-", "2020-0500-0600", "2020--2021", "1000-1100"])("refuses %j", (text) => {
    expect(() => DateTimeRange.parse(text)).toThrow(expect.objectContaining({ code: "INVALID_VALUE" }));
  });

  it("reads back every range that it writes", () => {
    const end = (min, max) =>
      fc.option(
        fc
          .tuple(
            fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true }),
            fc.constantFrom("year", "month", "day", "minute", "fraction"),
            fc.option(fc.integer({ min: -720, max: 840 }), { nil: undefined }),
          )
          .map(([date, precision, offset]) =>
            DicomDateTime.from({ ...DicomDateTime.fromDate(date, { precision }), offset }),
          ),
        { nil: undefined },
      );
    fc.assert(
      fc.property(end("1800", "2000"), end("2002", "2200"), (start, end) => {
        const range = new DateTimeRange(start, end);
        expect(DateTimeRange.parse(String(range))).toEqual(range);
      }),
      { numRuns: 500 },
    );
  });

  it("matches by instant, using the given offset where a value has none", () => {
    const range = DateTimeRange.parse("2020010112+0000-2020010112+0000");
    expect(range.contains(DicomDateTime.parse("202001010730-0500"))).toBe(true);
    expect(range.contains(DicomDateTime.parse("202001010730"))).toBe(false);
    expect(range.contains(DicomDateTime.parse("202001010730"), { offset: "-0500" })).toBe(true);
  });

  it("combines a date key and a time key into one stretch of time", () => {
    // The example of PS3.4 C.2.2.2.5: from 10 am on 5 July until 6 pm on 7 July, nights included.
    const range = DateTimeRange.combine("20060705-20060707", "1000-1800");
    const matches = ["200607050959", "200607060300", "200607071800", "200607071801"].map((text) =>
      range.contains(DicomDateTime.parse(text)),
    );
    expect(matches).toEqual([false, true, true, false]);
    expect(String(DateTimeRange.combine("20060705-20060706", "2200-0200"))).toBe("200607052200-200607060200");
    expect(String(DateTimeRange.combine("20060705-", "", { offset: 60 }))).toBe("20060705+0100-");
  });
});

it("a range whose last year looks like an offset prints so that it can be parsed", () => {
  expect(ends(DateTimeRange.parse(String(DateTimeRange.parse("1100"))))).toEqual(["1100", "110012"]);
  expect(String(DateTimeRange.parse("2020"))).toBe("2020-2020");
});
