import { charsetOf } from "@x/dicom-core/layout";
import { expect, test } from "vitest";
import { encodeText } from "./index.ts";

test.each([
  ["ISO_IR 100", "é", "e9"],
  ["\\ISO 2022 IR 87", "山^A", "1b24423b331b28425e41"],
  ["GB18030", "王\u0080😀", "cdf5813081309439fc36"],
])("%s holds %s", (terms, text, hex) => {
  expect(Buffer.from(encodeText(text, "PN", charsetOf(terms.split("\\")))).toString("hex")).toBe(hex);
});
