import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT } from "../../tools/release/workspace.ts";
import { scratch } from "../support/tools.ts";
import { shell } from "./consumer.ts";
import { brokenLinks, compileErrors, samplesOf, syntaxErrors } from "./markdown.ts";

const patterns = ["*.md", ":!api", ":!*CHANGELOG.md"];
const PAGES = shell(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard", "--", ...patterns)
  .trim()
  .split("\n");

test("every TypeScript sample compiles against the built packages", () => {
  const samples = PAGES.flatMap((page) => samplesOf(join(ROOT, page)));
  expect(samples).not.toEqual([]);
  expect(compileErrors(samples)).toEqual([]);
});

test("every sample is JavaScript that Node 20 can parse", () => {
  expect(syntaxErrors(PAGES.flatMap((page) => samplesOf(join(ROOT, page))))).toEqual([]);
});

test("no page gives an install command for the scope, which is not published", () => {
  const installs = (page) => /^\s*(npm|pnpm|yarn) (install|i|add) .*@x\//m.test(readFileSync(join(ROOT, page), "utf8"));
  expect(PAGES.filter(installs)).toEqual([]);
});

test("every relative link leads to a file, and to a heading if it names one", () => {
  expect(PAGES.flatMap((page) => brokenLinks(join(ROOT, page)).map((link) => `${page}: ${link}`))).toEqual([]);
});

describe("the checks can fail", () => {
  function pageOf(...lines) {
    const page = join(scratch(), "page.md");
    writeFileSync(page, lines.join("\n"));
    return page;
  }

  test("on a wrong keyword, and on a name from another sample", () => {
    const first = ["```ts", 'import { parse } from "@x/dicom-core";', 'parse(new Uint8Array()).get("Rwos");', "```"];
    const errors = compileErrors(samplesOf(pageOf(...first, "", "- In a list:", "", "  ```ts", "  parse;", "  ```")));
    expect(errors).toEqual([
      expect.stringMatching(/:3: .*Rwos/),
      expect.stringMatching(/:9: Cannot find name 'parse'/),
    ]);
  });

  test("on await using", () => {
    expect(syntaxErrors(samplesOf(pageOf("```ts", "await using file = await open();", "```")))).toHaveLength(1);
  });

  test("on a missing file, image or heading", () => {
    const links = '[a](page.md#the-get-call) [b](#nothing) [c](no.md) ![d](no.png) <img src="no.svg"> `[e](code)`';
    expect(brokenLinks(pageOf("# The `get` call", "", links))).toEqual(["#nothing", "no.md", "no.png", "no.svg"]);
  });
});
