import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

test("get, set, at and from have the types that types.test-d.ts states", () => {
  const { config } = ts.readConfigFile(pathOf("../../../../tsconfig.json"), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent({ ...config, include: [] }, ts.sys, pathOf("../../../.."));
  const program = ts.createProgram([pathOf("types.test-d.ts")], { ...options, types: [], lib: ["lib.esnext.d.ts"] });
  const source = program.getSourceFile(pathOf("types.test-d.ts"));
  const problems = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
    ({ start, messageText }) =>
      `${source.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`,
  );
  expect(problems).toEqual([]);
  // A count, unlike a time, is the same on every machine. A type that went through each keyword at each use would pass it.
  expect(program.getInstantiationCount()).toBeLessThan(60_000);
});
