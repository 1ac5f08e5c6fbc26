import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { DicomFile } from "@x/dicom-core";
import { isDicomdir } from "@x/dicom-core/dicomdir";
import { lookupTransferSyntax } from "@x/dicom-dict";
import type { EncodeOptions } from "@x/dicom-pixel";
import { type WriteStreamOptions, writeStream } from "@x/dicom-writer";
import { writeFile } from "@x/dicom-writer/node";
import type { Task } from "../batch/task.ts";
import { openDicomOrJSON, openInput, type ReadFlags, readOptions, withFile } from "../input.ts";
import { makeFolder, save } from "../output.ts";
import { describeWarning } from "../terminal.ts";

/** The flags of `dicom convert`. */
export interface ConvertFlags extends ReadFlags, EncodeOptions {
  output: string;
  syntax?: string;
  normalize?: boolean;
  utf8?: boolean;
  sequenceLengths?: "defined" | "undefined";
  plugin?: string[];
  force?: boolean;
}

/** Converts a file: to `output` itself, or with `toFolder` to its own place under it. */
export async function createTask(flags: ConvertFlags & { toFolder: boolean }): Promise<Task> {
  const { toFolder, force = false, normalize, utf8, sequenceLengths, quality, maxError, ratio } = flags;
  let codecs: Promise<void> | undefined;
  const needCodecs = (): Promise<void> => {
    codecs ??= import("../codecs.ts").then(({ loadCodecs }) => loadCodecs(flags.plugin));
    return codecs;
  };
  if (flags.plugin) await needCodecs();

  async function convert(file: DicomFile, output: string, warnings: Set<string>): Promise<void> {
    const transferSyntax = flags.syntax;
    let options: WriteStreamOptions = { normalize, utf8, sequenceLengths, transferSyntax };
    let dataset = file;
    const isSourceNative =
      lookupTransferSyntax(file.transferSyntax)?.native && !file.element("PixelData")?.encapsulated;
    const pixelsStay = transferSyntax === undefined || (isSourceNative && lookupTransferSyntax(transferSyntax)?.native);
    if (!pixelsStay) {
      await needCodecs();
      const { transcodeStream } = await import("@x/dicom-pixel");
      const onWarning = (warning: { code: string; message: string }): void =>
        void warnings.add(describeWarning(warning));
      const { header, frames } = await transcodeStream(file, transferSyntax, { quality, maxError, ratio, onWarning });
      dataset = header;
      options = { ...options, frames };
    }
    if (output === "-") return save(output, writeStream(dataset, options), { overwrite: force });
    if (toFolder) makeFolder(dirname(output));
    return writeFile(output, dataset, { ...options, overwrite: force, sync: !toFolder });
  }

  return ({ path, relative, named }) => {
    const output = toFolder ? join(flags.output, relative) : flags.output;
    if (toFolder && !force && existsSync(output)) return { status: "existing" };
    return withFile((named ? openDicomOrJSON : openInput)(path, readOptions(flags)), async (file) => {
      if (toFolder && isDicomdir(file))
        return {
          status: "skipped",
          warnings: ["A DICOMDIR would not describe the converted files, so it was left out."],
        };
      const warnings = new Set(file.warnings.map(describeWarning));
      await convert(file, output, warnings);
      return { status: "done", warnings: [...warnings] };
    });
  };
}
