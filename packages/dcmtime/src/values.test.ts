import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { Age, DicomDate, DicomDateTime, DicomTime } from "./index.ts";

const invalid = (message = /./) =>
  expect.objectContaining({ name: "DicomError", code: "INVALID_VALUE", message: expect.stringMatching(message) });
const instant = fc.date({
  min: new Date("0001-01-02T00:00Z"),
  max: new Date("9999-12-30T00:00Z"),
  noInvalidDate: true,
});
const offset = fc.integer({ min: -720, max: 840 });

/** A valid DT of any precision, made from Date's own ISO text. */
const dtText = fc
  .tuple(
    instant,
    fc.stringMatching(/^\d{3}$/),
    fc.constantFrom(4, 6, 8, 10, 12, 14, 16, 17, 18, 19, 20, 21),
    fc.constantFrom("", "+0000", "-1200", "+1400", "+0545", "-0030"),
  )
  .map(([date, micro, length, zone]) => (date.toISOString().replace(/[-:TZ]/g, "") + micro).slice(0, length) + zone);

describe("DicomDate", () => {
  it("reads the standard's example", () => {
    expect(DicomDate.parse("19930822")).toMatchObject({ vr: "DA", year: 1993, month: 8, day: 22, precision: "day" });
  });

  it("keeps the legacy form as text, and writes the standard form", () => {
    const date = DicomDate.parse("2020.12.10");
    expect([date.text, String(date), date.toISO()]).toEqual(["2020.12.10", "20201210", "2020-12-10"]);
  });

  it("does not invent a day for a bare year or month", () => {
    expect(DicomDate.parse("1980")).toMatchObject({ month: undefined, precision: "year", text: "1980" });
    expect(String(DicomDate.parse("202002").latest())).toBe("20200229235959.999999");
    expect(String(DicomDate.parse("2020").earliest())).toBe("20200101000000.000000");
  });

  it.each([
    "20210229",
    "19000229",
    "20200431",
    "20201301",
    "20200100",
    "00000000",
    "00000101",
    "2020121",
    "2020-12-10",
    "2020.1210",
    "10.12.2020",
    "",
    "２０２０１２１０",
    "20201210\\20201211",
  ])("refuses %j, naming the expected form", (text) => {
    expect(() => DicomDate.parse(text)).toThrow(invalid(/Expected YYYYMMDD/));
  });

  it("accepts exactly the days that the calendar has", () => {
    const year = fc.oneof(fc.integer({ min: 1600, max: 2400 }), fc.constantFrom(1900, 2000, 2100));
    fc.assert(
      fc.property(year, fc.integer({ min: 1, max: 12 }), fc.integer({ min: 27, max: 32 }), (year, month, day) => {
        const make = () => DicomDate.from({ year, month, day });
        if (new Date(Date.UTC(year, month - 1, day)).getUTCDate() === day) expect(make().day).toBe(day);
        else expect(make).toThrow(invalid(/the day must be/));
      }),
      { numRuns: 1000 },
    );
  });

  it("refuses components with a gap, or that are not whole numbers", () => {
    expect(() => DicomDate.from({ year: 2020, day: 1 })).toThrow(invalid(/without the month/));
    expect(() => DicomDate.from({ year: 2020.5 })).toThrow(invalid());
    expect(() => DicomDate.from({ year: "2020" })).toThrow(invalid());
    expect(() => DicomDate.from({})).toThrow(invalid(/year is missing/));
    expect(() => DicomDate.from(null)).toThrow(invalid());
  });

  it("sorts by the calendar", () => {
    const dates = ["20200102", "2019.12.31", "2020"].map(DicomDate.parse).sort((a, b) => a.compare(b));
    expect(dates.map(String)).toEqual(["20191231", "2020", "20200102"]);
  });
});

describe("DicomTime", () => {
  it.each([
    ["070907.0705 ", "070907.0705", "07:09:07.0705", "fraction", 25747.0705],
    ["1010", "1010", "10:10", "minute", 36600],
    ["00", "00", "00", "hour", 0],
    ["17:58:00", "175800", "17:58:00", "second", 64680],
    ["17:58:00.500\0", "175800.500", "17:58:00.500", "fraction", 64680.5],
    ["235960", "235960", "23:59:60", "second", 86400],
  ])("reads %j", (text, dicom, iso, precision, seconds) => {
    const time = DicomTime.parse(text);
    expect([String(time), time.toISO(), time.precision, time.toSeconds()]).toEqual([dicom, iso, precision, seconds]);
    expect(String(DicomTime.fromISO(iso))).toBe(dicom);
  });

  it.each(["021 ", "2400", "1260", "120061", "1200.5", "120000.", "120000.1234567", "12:0000", "120000+0100", ""])(
    "refuses %j",
    (text) => {
      expect(() => DicomTime.parse(text)).toThrow(invalid(/Expected HHMMSS/));
    },
  );

  it("refuses an ISO time with an offset, which TM cannot hold", () => {
    expect(() => DicomTime.fromISO("12:00:00+01:00")).toThrow(invalid());
  });

  it("covers all that its precision leaves open", () => {
    const ends = (text) => [DicomTime.parse(text).earliest(), DicomTime.parse(text).latest()].map(String);
    expect(ends("17")).toEqual(["170000.000000", "175959.999999"]);
    expect(ends("175800.25")).toEqual(["175800.250000", "175800.259999"]);
  });
});

describe("DicomDateTime", () => {
  it("reads the standard's examples", () => {
    expect(DicomDateTime.parse("195308")).toMatchObject({ year: 1953, month: 8, day: undefined, offset: undefined });
    expect(DicomDateTime.parse("19530827111300.0")).toMatchObject({ hour: 11, minute: 13, second: 0, fraction: "0" });
    expect(DicomDateTime.parse("2007-0500")).toMatchObject({ year: 2007, precision: "year", offset: -300 });
  });

  it("gives back the text that it read, directly and through components and ISO 8601", () => {
    fc.assert(
      fc.property(dtText, (text) => {
        const value = DicomDateTime.parse(text);
        expect([value, DicomDateTime.from(value), DicomDateTime.fromISO(value.toISO())].map(String)).toEqual([
          text,
          text,
          text,
        ]);
      }),
      { numRuns: 500 },
    );
  });

  it("writes -0000, which the standard forbids, as +0000", () => {
    const value = DicomDateTime.parse("2020-0000");
    expect([value.offset, String(value), value.text]).toEqual([0, "2020+0000", "2020-0000"]);
  });

  it.each(["2020+1401", "2020-1201", "2020+0160", "2020+01", "2020121024", "202012101", "202012101200.5", "2020Z"])(
    "refuses %j",
    (text) => {
      expect(() => DicomDateTime.parse(text)).toThrow(invalid(/Expected YYYYMMDDHHMMSS/));
    },
  );

  it.each([
    ["2020-12-10T17:58:00.123456789Z", "20201210175800.123456+0000"],
    ["2020-12-10 17:58:00,5+0530", "20201210175800.5+0530"],
    ["2020-12-10T17-05", "2020121017-0500"],
    ["2020-05", "202005"],
    ["2020-05:00", "2020-0500"],
  ])("reads the ISO text %j", (iso, dicom) => {
    expect(String(DicomDateTime.fromISO(iso))).toBe(dicom);
  });

  it("joins a date, a time and an offset, any but the first of which may be empty", () => {
    expect(String(DicomDateTime.combine("2020.12.10", "17:58", { offset: "-0500 " }))).toBe("202012101758-0500");
    expect(String(DicomDateTime.combine(DicomDate.parse("20201210"), DicomTime.parse("01")))).toBe("2020121001");
    expect(String(DicomDateTime.combine("20201210", "", { offset: "" }))).toBe("20201210");
    expect(() => DicomDateTime.combine("202012", "1758")).toThrow(invalid(/without the day/));
    expect(() => DicomDateTime.combine("20201210", "17", { offset: "0500" })).toThrow(invalid(/offset/));
  });

  it("splits into a date and a time", () => {
    const value = DicomDateTime.parse("20201210175800.5+0100");
    expect([DicomDate.from(value), DicomTime.from(value)].map(String)).toEqual(["20201210", "175800.5"]);
  });

  it("orders microseconds and leap seconds", () => {
    const texts = ["235959.999998", "235959.999999", "235960", "235960.000001", "235960.999999"].map(
      (time) => `20161231${time}`,
    );
    const values = [...texts, "2017"].map(DicomDateTime.parse);
    expect(values.slice(1).map((value, i) => [values[i].compare(value), value.compare(values[i])])).toEqual(
      Array(5).fill([-1, 1]),
    );
  });

  it("compares instants, not clock faces", () => {
    const noon = DicomDateTime.parse("2020121012+0000");
    expect(noon.compare(DicomDateTime.parse("2020121007-0500"))).toBe(0);
    expect(noon.compare(DicomDateTime.parse("2020121007"), { offset: -300 })).toBe(0);
    expect(noon.compare(DicomDateTime.parse("2020121007"))).toBe(1);
  });

  it("refuses an invalid Date, and one that four digits cannot hold", () => {
    expect(() => DicomDateTime.fromDate(new Date(Number.NaN))).toThrow(/not a valid Date/);
    expect(() => DicomDateTime.fromDate(new Date("+010000-01-01T00:00Z"))).toThrow(invalid(/year/));
  });
});

describe.each([
  ["UTC", 0],
  ["America/New_York", 300],
  ["Asia/Kathmandu", -345],
  ["Pacific/Kiritimati", -840],
])("on a machine in %s", (zone, minutesBehind) => {
  beforeAll(() => {
    vi.stubEnv("TZ", zone);
    expect(new Date("2021-01-01T00:00Z").getTimezoneOffset()).toBe(minutesBehind);
  });
  afterAll(() => vi.unstubAllEnvs());

  it.each([
    // The example of PS3.3 C.12.1.1.8: 01:00 at +0200 is 23:00 UTC on the day before.
    ["202012100100+0200", "2020-12-09T23:00:00.000Z"],
    // New York's clocks skipped this time.
    ["202103140230", "2021-03-14T02:30:00.000Z"],
    ["00500101", "0050-01-01T00:00:00.000Z"],
    ["19691231235959.999999", "1969-12-31T23:59:59.999Z"],
    ["20161231235960.5", "2016-12-31T23:59:59.999Z"],
  ])("places %s at %s", (text, iso) => {
    expect(DicomDateTime.parse(text).toDate().toISOString()).toBe(iso);
  });

  it("uses a given offset only where the value has none", () => {
    expect(DicomDate.parse("20201210").toDate({ offset: "-0500" })).toEqual(new Date("2020-12-10T05:00Z"));
    expect(DicomDateTime.parse("20201210+0100").toDate({ offset: -300 })).toEqual(new Date("2020-12-09T23:00Z"));
  });

  it("reads a Date in UTC, or at the given offset", () => {
    const date = new Date("2020-12-31T23:30:05.040Z");
    expect([DicomDate.fromDate(date), DicomTime.fromDate(date)].map(String)).toEqual(["20201231", "233005.040"]);
    expect(String(DicomDate.fromDate(date, { offset: 60 }))).toBe("20210101");
    expect(String(DicomDateTime.fromDate(date, { offset: "+0545", precision: "minute" }))).toBe("202101010515+0545");
  });

  it("agrees with Date's own ISO parser at every offset", () => {
    fc.assert(
      fc.property(instant, offset, (date, offset) => {
        const value = DicomDateTime.fromDate(date, { offset });
        expect([value.toDate(), new Date(value.toISO())]).toEqual([date, date]);
      }),
    );
  });

  it("puts an instant between the earliest and latest of any cut of it", () => {
    fc.assert(
      fc.property(
        instant,
        offset,
        fc.constantFrom("year", "month", "day", "hour", "minute", "second"),
        (date, offset, precision) => {
          const value = DicomDateTime.fromDate(date, { offset, precision });
          const [first, last] = [value.earliest(), value.latest()].map((end) => end.toDate().getTime());
          expect(first <= +date && +date <= last).toBe(true);
          expect(String(DicomDateTime.fromDate(new Date(last), { offset, precision }))).toBe(String(value));
          if (value.year < 9999)
            expect(DicomDateTime.fromDate(new Date(last + 1), { offset, precision }).compare(value)).toBe(1);
        },
      ),
    );
  });
});

describe("Age", () => {
  it("reads the standard's example, and the short forms of some devices", () => {
    expect(Age.parse("018M")).toMatchObject({ vr: "AS", value: 18, unit: "months" });
    expect(["45Y ", "003w"].map(Age.parse).map(String)).toEqual(["045Y", "003W"]);
  });

  it.each(["045", "Y", "1000D", "-01Y", "4.5Y", "045H", ""])("refuses %j", (text) => {
    expect(() => Age.parse(text)).toThrow(invalid(/such as 045Y/));
  });

  it("refuses what AS cannot hold", () => {
    for (const age of [{ value: 1000, unit: "days" }, { value: 1.5, unit: "years" }, { value: 1, unit: "Y" }, null]) {
      expect(() => Age.from(age)).toThrow(invalid());
    }
  });

  it("survives DICOM text and ISO 8601", () => {
    fc.assert(
      fc.property(fc.nat(999), fc.constantFrom("days", "weeks", "months", "years"), (value, unit) => {
        const age = Age.from({ value, unit });
        expect(String(age)).toBe(`${value}`.padStart(3, "0") + unit[0].toUpperCase());
        expect([Age.parse(String(age)), Age.fromISO(age.toISO())]).toEqual([age, age]);
      }),
    );
  });

  it("converts to years", () => {
    expect(["018M", "045Y", "487D"].map((text) => Age.parse(text).toYears())).toEqual([1.5, 45, 4 / 3]);
    expect(Age.parse("052W").toYears()).toBeCloseTo(0.9966, 4);
  });

  it.each([
    ["19800615", "20200614", undefined, "039Y"],
    ["19800615", "20200615", undefined, "040Y"],
    ["20000229", "20010228", undefined, "011M"],
    ["20000229", "20010301", undefined, "001Y"],
    ["20200131", "20200229", undefined, "029D"],
    ["20200101", "20200101", undefined, "000D"],
    ["20200101", "20200310", "weeks", "009W"],
  ])("counts from %s to %s", (birth, date, unit, age) => {
    expect(String(Age.between(DicomDate.parse(birth), DicomDate.parse(date), { unit }))).toBe(age);
  });

  it("refuses a date before the birth, or one with no day", () => {
    const between = (birth) => () => Age.between(DicomDate.parse(birth), DicomDate.parse("20200101"));
    expect(between("20200102")).toThrow(invalid(/before the birth/));
    expect(between("1980")).toThrow(invalid(/no day/));
  });
});

describe.each([
  [DicomDate, "20201210"],
  [DicomTime, "12"],
  [DicomDateTime, "2020"],
  [Age, "001Y"],
])("every value (%#)", (type, text) => {
  it("is frozen", () => {
    expect(Object.isFrozen(type.parse(text))).toBe(true);
  });

  it("refuses rubbish with a short, printable DicomError", () => {
    fc.assert(
      fc.property(
        fc.oneof(
          fc.string({ unit: "binary", size: "medium" }).map((rest) => `?${rest}`),
          fc.constantFrom(null, undefined, 20201210, {}),
        ),
        (value) => {
          expect(() => type.parse(value)).toThrow(invalid(/^[ -~]{1,600}$/));
        },
      ),
    );
  });
});
