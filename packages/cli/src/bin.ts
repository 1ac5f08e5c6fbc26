#!/usr/bin/env node
// The `dicom` command. It only turns arguments into library calls and results into text.
import { main } from "./program.ts";

void main(process.argv.slice(2));
