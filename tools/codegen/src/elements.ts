// The data dictionary: packed rows, names, and the keyword types. packages/dict/src/table.ts unpacks the rows.
import { abbreviate, MARKS, WORD } from "../../../packages/dict/src/abbreviate.ts";
import { spellOut } from "../../../packages/dict/src/spell-out.ts";
import { type Attribute, EXACT, readAttributes } from "./attributes.ts";
import { arrayConstant, type GeneratedFile, quote } from "./generator.ts";

/** A lookup unpacks one page. Smaller pages unpack sooner and compress worse. */
const PAGE_ROWS = 64;

/** Generates dict's element tables. */
export function generateElements(folder: string): GeneratedFile[] {
  const attributes = readAttributes(folder);
  const named = attributes.filter(({ keyword }) => keyword !== "");
  return [
    { path: "packages/dict/src/generated/elements.ts", text: packedRows(attributes) },
    { path: "packages/dict/src/generated/names.ts", text: irregularNames(named) },
    { path: "packages/dict/src/generated/keyword-map.ts", text: keywordMap(named) },
  ];
}

function hex(value: number): string {
  return `0x${value.toString(16).padStart(8, "0")}`;
}

function shapeOf({ vr, vmText, retired }: Attribute): string {
  return `${vr.join("/")} ${vmText}${retired ? " RET" : ""}`;
}

/** The distinct shapes, commonest first, so that most rows need one digit. */
function shapesByUse(attributes: readonly Attribute[]): string[] {
  const uses = new Map<string, number>();
  for (const shape of attributes.map(shapeOf)) uses.set(shape, (uses.get(shape) ?? 0) + 1);
  return [...uses].sort((a, b) => b[1] - a[1]).map(([shape]) => shape);
}

/** The words whose marks save the most characters. Ties go by the alphabet, so that the output is stable. */
function commonWords(attributes: readonly Attribute[]): string[] {
  const savings = new Map<string, number>();
  for (const word of attributes.flatMap(({ keyword }) => keyword.match(WORD) ?? [])) {
    savings.set(word, (savings.get(word) ?? 0) + word.length - 1);
  }
  const ranked = [...savings].sort(([a, aSaves], [b, bSaves]) => bSaves - aSaves || (a < b ? -1 : 1));
  return ranked.slice(0, MARKS.length).map(([word]) => word);
}

/** Columns are kept apart because like data compresses better together. */
function packedRows(attributes: readonly Attribute[]): string {
  const shapes = shapesByUse(attributes);
  const pages: Attribute[][] = [];
  for (let i = 0; i < attributes.length; i += PAGE_ROWS) pages.push(attributes.slice(i, i + PAGE_ROWS));

  const starts = pages.map((page) => hex(page[0].tag));
  const steps = pages.map((page) => page.map((row, i) => (row.tag - page[Math.max(i - 1, 0)].tag).toString(36)));
  const shapeIndexes = pages.map((page) => page.map((row) => shapes.indexOf(shapeOf(row)).toString(36)));
  const words = commonWords(attributes);
  const keywords = pages.map((page) => ["", ...page.map((row) => abbreviate(row.keyword, words)), ""]);
  const masks = attributes.filter((row) => row.mask !== EXACT).map((row) => `[${hex(row.tag)}, ${hex(row.mask)}]`);
  const column = (doc: string, name: string, cells: string[][]): string =>
    arrayConstant(
      doc,
      name,
      "string",
      cells.map((page) => quote(page.join(" "))),
    );

  return [
    arrayConstant("The first tag of each page.", "PAGE_STARTS", "number", starts),
    column("For each page, each row's distance from the tag before it, in base 36.", "PAGE_STEPS", steps),
    column("For each page, each row's index in SHAPES, in base 36.", "PAGE_SHAPES", shapeIndexes),
    column("For each page, its abbreviated keywords, each with a space on either side.", "PAGE_KEYWORDS", keywords),
    arrayConstant("The words that the marks in PAGE_KEYWORDS stand for.", "COMMON_WORDS", "string", words.map(quote)),
    arrayConstant("VRs, VM, and RET if retired.", "SHAPES", "string", shapes.map(quote)),
    arrayConstant("Repeating rows: the first tag, and its fixed bits.", "MASKS", "(readonly [number, number])", masks),
  ].join("");
}

function irregularNames(attributes: readonly Attribute[]): string {
  const rows = attributes
    .filter(({ keyword, name }) => spellOut(keyword) !== name)
    .map(({ tag, name }) => quote(`${tag.toString(36)} ${name}`));
  return arrayConstant(
    "The names that are not their keyword spelled out, after the tag in base 36.",
    "NAMES",
    "string",
    rows,
  );
}

function keywordMap(attributes: readonly Attribute[]): string {
  const members = attributes
    .filter(({ vr }) => vr.length > 0)
    .map(({ pattern, name, retired, keyword, vr, vm }) => {
      const doc = `${pattern} ${name}${retired ? " (retired)" : ""}`;
      return `  /** ${doc} */\n  ${keyword}: "${vr[0]}${vm.max > 1 ? "[]" : ""}";\n`;
    });
  const doc = "Each keyword's first VR, followed by `[]` where the element may hold several values.";
  return `\n/** ${doc} */\nexport interface KeywordMap {\n${members.join("")}}\n`;
}
