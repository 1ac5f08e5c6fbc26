// Mistakes in a call, limits, and runtimes that lack something.
import { memorySource } from "@x/dicom-io";
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { el, encapsulated, image, item, JPEG, part10, seq } from "../../../../tests/support/build.ts";
import { JPEG_FRAME, NAME, SOP } from "../../../../tests/support/defective-files.ts";
import { faultOf } from "../../../../tests/support/faults.ts";
import { Dataset, open, parse, readFrame, readHeader } from "../index.ts";
import { validate } from "../validate/index.ts";
import { openSource } from "./open.ts";

const IMAGE = part10([SOP, NAME, image(), el(0x7fe00010, "OB", [1, 2, 3, 4])]);

test.each([
  ["parse", parse],
  ["open", open],
  ["readHeader", (bytes, options) => readHeader([bytes], options)],
])("%s warns of a misspelled option and suggests the right name, even under strict", async (_, read) => {
  const file = await read(IMAGE, { stopat: "Rows", strict: true });
  expect(file.warnings).toEqual([{ code: "UNKNOWN_OPTION", message: expect.stringContaining("Did you mean stopAt?") }]);
  expect(validate(file).map(({ code }) => code)).not.toContain("UNKNOWN_OPTION");
  expect((await read(IMAGE, { signal: undefined, bulkThreshold: 9, frames: false })).warnings).toEqual([]);
});

test("a misspelled option does not hide a defect from strict", () => {
  expect(faultOf(() => parse(part10([NAME, SOP]), { stopat: 1, strict: true })).code).toBe("UNSORTED_TAGS");
});

test.each([
  ["maxDepth", { maxDepth: 0 }, part10(seq(0x00081140, [item(NAME)]))],
  ["maxHeaderBytes", { maxHeaderBytes: 1000 }, part10(seq(0x00081140, Array(3000).fill(item([]))))],
  ["strict", { strict: true }, part10([NAME, SOP])],
])("an error names the option %s as data", (option, options, bytes) => {
  const { message, advice, ...fault } = faultOf(() => parse(bytes, options)).toJSON();
  expect(fault.option).toBe(option);
  expect(message.endsWith(advice)).toBe(true);
  expect(message.replace(advice, "")).not.toContain(option);
});

test.each([
  ["native", IMAGE],
  ["compressed", part10([image(), encapsulated([[JPEG_FRAME]])], JPEG)],
])("the maxFrameBytes of a read holds for its %s frames, unless the call has its own", async (_, bytes) => {
  const options = { maxFrameBytes: 3 };
  const files = [parse(bytes, options), await open(bytes, options), await openSource(memorySource(bytes), options, 16)];
  for (const file of files) {
    for (const dataset of [file, file.clone(), Dataset.from(file)]) {
      await expect(readFrame(dataset, 0)).rejects.toMatchObject({ code: "LIMIT_EXCEEDED", option: "maxFrameBytes" });
    }
    expect((await readFrame(file, 0, { maxFrameBytes: 100 })).index).toBe(0);
  }
});

test("validate reports a cut value once", () => {
  const { partial } = faultOf(() => parse(IMAGE.subarray(0, -1)));
  expect(validate(partial)).toMatchObject([{ code: "TRUNCATED", path: "PixelData" }]);
});

test("get finds an attribute of group 0002 in a file's meta", () => {
  const file = parse(IMAGE);
  expect(file.get("TransferSyntaxUID")).toBe("1.2.840.10008.1.2.1");
  expect([file.get(0x00020003), file.at("ImplementationClassUID")]).toEqual(["2.25.1", "2.25.2"]);
  expect(file.get("SourceApplicationEntityTitle")).toBeUndefined();
  expect(file.set("ImplementationClassUID", "2.25.3").get("ImplementationClassUID")).toBe("2.25.3");
  expect(Dataset.from(parse(IMAGE)).get("TransferSyntaxUID")).toBeUndefined();
});

test("size follows every edit without listing the elements again", () => {
  const file = parse(IMAGE, { skipPixelData: true });
  expect(file.size).toBe(12);
  const list = vi.spyOn(file, "list");
  const sizes = [
    file.set("PatientID", "A").size,
    file.set("PatientID", "B").size,
    file.set("PatientName", "C").size,
    file.set("PixelData", new Uint8Array(4)).size,
    file.delete("Rows") && file.size,
    file.delete("Rows") || file.size,
    file.set("Rows", 2).size,
  ];
  expect(sizes).toEqual([13, 13, 13, 14, 13, 13, 14]);
  expect(list).not.toHaveBeenCalled();
  expect([[...file].length, file.clone().size]).toEqual([14, 14]);
});

describe("in a runtime without ICU", () => {
  /** As Node has it there: UTF-8 alone, and never strict. */
  class Limited extends TextDecoder {
    constructor(label = "utf-8", options = {}) {
      if (label !== "utf-8") throw new RangeError(`The "${label}" encoding is not supported`);
      if (options.fatal) throw new TypeError('"fatal" option is not supported on Node.js compiled without ICU');
      super(label, options);
    }
  }
  afterEach(() => vi.unstubAllGlobals());
  // A copy of the reader that has made no decoder yet, and that no other test will use.
  let fresh = { parse };
  beforeAll(async () => {
    vi.resetModules();
    fresh = await import("./parse.ts");
    vi.resetModules();
  });
  const read = (terms, name, options = {}) => {
    vi.stubGlobal("TextDecoder", Limited);
    return fresh.parse(part10([el(0x00080005, "CS", terms), el(0x00100010, "PN", name)]), options);
  };

  test("UTF-8 and Latin-1 are read and checked", () => {
    expect(read("ISO_IR 192", "M\xc3\xbc", { strict: true }).get("PatientName")).toBe("Mü");
    expect(read("ISO_IR 100", "M\xfc", { strict: true }).get("PatientName")).toBe("Mü");
    expect(read("ISO_IR 192", "M\xfc").warnings).toMatchObject([{ code: "INVALID_TEXT" }]);
  });

  test.each(["ISO_IR 144", "GBK"])("text in %s gives a warning, and an error that names the cure", (terms) => {
    const file = read(terms, "\xc1\xd6");
    expect(file.warnings).toMatchObject([{ code: "UNKNOWN_CHARSET", path: "PatientName" }]);
    const fault = faultOf(() => file.get("PatientName"));
    expect(fault).toMatchObject({ code: "UNSUPPORTED_CHARSET", message: expect.stringContaining("ICU") });
  });
});
