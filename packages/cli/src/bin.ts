#!/usr/bin/env node
// The `dicom` command. It only turns arguments into library calls and results into text.
import { QUICK_COMMANDS, runQuickly } from "./quick.ts";

const isNode = !("bun" in process.versions || "deno" in process.versions);
if (isNode && QUICK_COMMANDS.includes(process.argv[2])) runQuickly(process.argv[2]);
else void import("./main.ts");
