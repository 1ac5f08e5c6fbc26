// Finds the faults of Markdown pages: samples that do not compile, and links that lead nowhere.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import Slugger from "github-slugger";
import { marked } from "marked";
import ts from "typescript";
import { ROOT } from "../../tools/release/workspace.ts";

function tokensOf(page: string) {
  const tokens = [];
  marked.walkTokens(marked.lexer(readFileSync(page, "utf8")), (token) => void tokens.push(token));
  return tokens;
}

/** The TypeScript blocks of a page, each with the line of its opening fence. */
export function samplesOf(page: string) {
  const fences = readFileSync(page, "utf8")
    .split("\n")
    .flatMap((text, i) => (/(```|~~~) *(ts|typescript)(\s|$)/.test(text) ? [i + 1] : []));
  return tokensOf(page)
    .filter(({ type, lang }) => type === "code" && /^(ts|typescript)(\s|$)/.test(lang))
    .map(({ text }, i) => ({ page, line: fences[i], text }));
}

/** What `tsc --init` writes. */
const OPTIONS = {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ESNext,
  strict: true,
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  verbatimModuleSyntax: true,
  isolatedModules: true,
  moduleDetection: ts.ModuleDetectionKind.Force,
  skipLibCheck: true,
  typeRoots: [join(ROOT, "node_modules/@types")],
};

const needsNodeTypes = ({ text }) => /"node:|\bprocess\.|\bBuffer\./.test(text);

/** Compiles each sample as a module of its own in tests/, where imports lead to the built packages. */
export function compileErrors(samples: ReturnType<typeof samplesOf>): string[] {
  return [
    ...errorsUnder(
      { ...OPTIONS, types: [] },
      samples.filter((sample) => !needsNodeTypes(sample)),
    ),
    ...errorsUnder({ ...OPTIONS, types: ["node"] }, samples.filter(needsNodeTypes)),
  ];
}

/** The samples that Node 20 cannot parse, once their types are taken away. */
export function syntaxErrors(samples: ReturnType<typeof samplesOf>): string[] {
  return samples.flatMap(({ page, line, text }) => {
    const compilerOptions = { target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.ESNext };
    const input = ts.transpileModule(text, { compilerOptions }).outputText;
    const { status } = spawnSync(process.execPath, ["--check", "--input-type=module"], { input });
    return status === 0 && !/^\s*(await )?using /m.test(input) ? [] : `${relative(ROOT, page)}:${line}`;
  });
}

function errorsUnder(options, samples): string[] {
  const files = new Map(samples.map((sample, i) => [join(ROOT, `tests/sample-${i}.mts`), sample]));
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => files.get(file)?.text ?? ts.sys.readFile(file);
  const program = ts.createProgram([...files.keys()], options, host);
  return [...files].flatMap(([name, { page, line }]) => {
    const file = program.getSourceFile(name);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map((error) => {
      const at = line + 1 + file.getLineAndCharacterOfPosition(error.start).line;
      return `${relative(ROOT, page)}:${at}: ${ts.flattenDiagnosticMessageText(error.messageText, " ")}`;
    });
  });
}

const plainText = (token) => token.tokens?.map(plainText).join("") ?? token.text;

function anchorsOf(page: string): string[] {
  const slugger = new Slugger();
  return tokensOf(page).flatMap((token) => (token.type === "heading" ? [slugger.slug(plainText(token))] : []));
}

/** The relative links and images of a page whose file or heading does not exist. */
export function brokenLinks(page: string): string[] {
  const inHtml = (html) => html.match(/(?<=\b(?:href|src)=")[^"]+/g) ?? [];
  return tokensOf(page)
    .flatMap((token) => (token.type === "html" ? inHtml(token.text) : (token.href ?? [])))
    .filter((link) => {
      if (/^[a-z][a-z+.-]*:/i.test(link)) return false;
      const [path, anchor] = link.split("#").map(decodeURIComponent);
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(target) || (anchor && target.endsWith(".md") && !anchorsOf(target).includes(anchor));
    });
}
