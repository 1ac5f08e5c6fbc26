// What the keyword types cost a user's compiler: the same calls checked with them, and with types that say nothing.
import { fileURLToPath } from "node:url";
import { keywords, lookupKeyword } from "@x/dicom-dict";
import ts from "typescript";
import { compare, report } from "../harness.ts";

const PATH = fileURLToPath(new URL("../consumer.ts", import.meta.url));
const OPTIONS: ts.CompilerOptions = {
  strict: true,
  skipLibCheck: true,
  types: [],
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.ESNext,
  moduleResolution: ts.ModuleResolutionKind.Bundler,
};
const TYPED = 'import { Dataset } from "@x/dicom-core"; declare const d: Dataset;';
const UNTYPED = `type Call = (...args: unknown[]) => unknown;
  declare const Dataset: { from: Call }, d: Record<"get" | "set" | "at", Call>; export {};`;

/** Four calls for each of some keywords. */
function calls(count: number): string {
  const texts = keywords().filter((keyword) => lookupKeyword(keyword)?.vr[0] === "CS");
  const lines = texts
    .slice(0, count)
    .map(
      (k) =>
        `d.get("${k}"); d.set("${k}", "A"); d.at("ContentSequence[0].${k}"); Dataset.from({ ContentSequence: [{ ${k}: "A" }] });`,
    );
  return lines.join("\n");
}

/** Checks a file afresh, as an editor does after a keystroke: the files that it imports are already parsed. */
function checker(text: string): () => unknown {
  const host = ts.createCompilerHost(OPTIONS);
  const parsed = new Map<string, ts.SourceFile | undefined>();
  const { getSourceFile } = host;
  host.getSourceFile = (name, version) => {
    if (name === PATH) return ts.createSourceFile(name, text, version);
    if (!parsed.has(name)) parsed.set(name, getSourceFile(name, version));
    return parsed.get(name);
  };
  return () => {
    const program = ts.createProgram([PATH], OPTIONS, host);
    const [problem] = program.getSemanticDiagnostics(program.getSourceFile(PATH));
    if (problem) throw new Error(ts.flattenDiagnosticMessageText(problem.messageText, "\n"));
    return program;
  };
}

/** Measures the checking of a small file and of a large one. It needs the packages' declarations. */
export async function run(): Promise<void> {
  for (const count of [5, 250]) {
    const contenders = { typed: checker(TYPED + calls(count)), untyped: checker(UNTYPED + calls(count)) };
    const { typed, untyped } = await compare(`Check ${4 * count} calls`, contenders, { rounds: 7, warmUpMs: 2000 });
    report("added by the types", typed - untyped, "ms", { atMost: 1000 });
  }
}
