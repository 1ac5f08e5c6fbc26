const hex = (digits: string) => new Uint8Array(Buffer.from(digits.replaceAll(" ", ""), "hex"));

/** Bytes written as a string with one character for each. */
export const raw = (text: string) => new Uint8Array(Buffer.from(text, "latin1"));

const lines = (word: string, gap = "") =>
  [`The first line includes${gap}${word}.`, `The second line includes${gap}${word}, too.`, "The third line.", ""].join(
    "\r\n",
  );

/** The examples of PS3.5 Annexes H to K, without their padding. */
export const ANNEX_EXAMPLES = [
  {
    section: "H.3.1",
    terms: ["", "ISO 2022 IR 87"],
    vr: "PN",
    text: "Yamada^Tarou=山田^太郎=やまだ^たろう",
    bytes: hex(
      "59616d616461 5e 5461726f75 3d 1b2442 3b33 4544 1b2842 5e 1b2442 4240 4f3a 1b2842 3d" +
        "1b2442 2464 245e 2440 1b2842 5e 1b2442 243f 246d 2426 1b2842",
    ),
  },
  {
    section: "H.3.2",
    terms: ["ISO 2022 IR 13", "ISO 2022 IR 87"],
    vr: "PN",
    text: "ﾔﾏﾀﾞ^ﾀﾛｳ=山田^太郎=やまだ^たろう",
    bytes: hex(
      "d4cfc0de 5e c0dbb3 3d 1b2442 3b33 4544 1b284a 5e 1b2442 4240 4f3a 1b284a 3d" +
        "1b2442 2464 245e 2440 1b284a 5e 1b2442 243f 246d 2426 1b284a",
    ),
  },
  {
    section: "I.2",
    terms: ["", "ISO 2022 IR 149"],
    vr: "PN",
    text: "Hong^Gildong=洪^吉洞=홍^길동",
    bytes: hex(
      "486f6e67 5e 47696c646f6e67 3d 1b242943 fbf3 5e 1b242943 d1ce d4d7 3d 1b242943 c8ab 5e 1b242943 b1e6 b5bf",
    ),
  },
  {
    section: "I.3",
    terms: ["", "ISO 2022 IR 149"],
    vr: "LT",
    text: lines("한글", " "),
    bytes: raw(lines("\xc7\xd1\xb1\xdb", " ").replace(/The [fs]/g, "\x1b$$)C$&")),
    // The example designates at the head of a line; just before the first Hangul is as legal.
    written: raw(lines("\x1b$)C\xc7\xd1\xb1\xdb", " ")),
  },
  {
    section: "J.1",
    terms: ["ISO_IR 192"],
    vr: "PN",
    text: "Wang^XiaoDong=王^小東=",
    bytes: hex("57616e67 5e 5869616f446f6e67 3d e78e8b 5e e5b08f e69db1 3d"),
  },
  {
    section: "J.2",
    terms: ["ISO_IR 192"],
    vr: "LT",
    text: lines("中文"),
    bytes: raw(lines("\xe4\xb8\xad\xe6\x96\x87")),
  },
  ...["GB18030", "GBK"].flatMap((term) => [
    {
      section: `J.3 in ${term}`,
      terms: [term],
      vr: "PN",
      text: "Wang^XiaoDong=王^小东=",
      bytes: hex("57616e67 5e 5869616f446f6e67 3d cdf5 5e d0a1 b6ab 3d"),
    },
    { section: `J.4 in ${term}`, terms: [term], vr: "LT", text: lines("中文"), bytes: raw(lines("\xd6\xd0\xce\xc4")) },
  ]),
  {
    section: "K.2",
    terms: ["", "ISO 2022 IR 58"],
    vr: "PN",
    text: "Zhang^XiaoDong=张^小东=",
    bytes: hex("5a68616e67 5e 5869616f446f6e67 3d 1b242941 d5c5 5e 1b242941 d0a1 b6ab 3d"),
  },
  {
    section: "K.3",
    terms: ["", "ISO 2022 IR 58"],
    vr: "LT",
    text: "1.第一行文字。\r\n2.第二行文字。\r\n3.第三行文字。\r\n",
    bytes: hex(
      "312e 1b242941 b5da d2bb d0d0 cec4 d7d6 a1a3 0d0a 322e 1b242941 b5da b6fe d0d0 cec4 d7d6 a1a3 0d0a" +
        "332e 1b242941 b5da c8fd d0d0 cec4 d7d6 a1a3 0d0a",
    ),
  },
];

/** The ISO-IR numbers of the single-byte sets other than JIS X 0201, and iconv's names for them. */
export const SINGLE_BYTE_SETS = {
  100: "ISO-8859-1",
  101: "ISO-8859-2",
  109: "ISO-8859-3",
  110: "ISO-8859-4",
  144: "ISO-8859-5",
  127: "ISO-8859-6",
  126: "ISO-8859-7",
  138: "ISO-8859-8",
  148: "ISO-8859-9",
  203: "ISO-8859-15",
  166: "TIS-620",
};

/** Every defined term that allows code extensions. */
export const EXTENSION_TERMS = [6, 13, 87, 159, 149, 58, ...Object.keys(SINGLE_BYTE_SETS)].map(
  (n) => `ISO 2022 IR ${n}`,
);

/** Every defined term that does not. */
export const PLAIN_TERMS = [...[13, 192, ...Object.keys(SINGLE_BYTE_SETS)].map((n) => `ISO_IR ${n}`), "GBK", "GB18030"];
