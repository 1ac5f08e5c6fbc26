import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type { DicomFile } from "@x/dicom-core";
import { isDicomdir } from "@x/dicom-core/dicomdir";
import { lookupTransferSyntax } from "@x/dicom-dict";
import type { DecodeOptions, EncodeOptions } from "@x/dicom-pixel";
import { type WriteStreamOptions, write, writeStream } from "@x/dicom-writer";
import { writeFile } from "@x/dicom-writer/node";
import type { Task } from "../batch/task.ts";
import { isSmall, openDicomOrJSON, openInput, type ReadFlags, readOptions, withFile } from "../input.ts";
import { makeFolder, save, saveQuickly } from "../output.ts";
import { describeWarning } from "../terminal.ts";

/** The flags of `dicom convert`. */
export interface ConvertFlags extends ReadFlags, EncodeOptions, Pick<DecodeOptions, "color"> {
  output: string;
  syntax?: string;
  normalize?: boolean;
  utf8?: boolean;
  sequenceLengths?: "defined" | "undefined";
  plugin?: string[];
  force?: boolean;
}

interface Settings extends ConvertFlags {
  toFolder: boolean;
  /** How many threads may share one file's frames. Default: as many as pay. */
  frameThreads: number | undefined;
}

/** Writing at one go takes a copy of the pixels, which is quicker than streaming up to this many bytes. */
const WORTH_A_COPY = 2 ** 24;

/** Converts a file: to `output` itself, or with `toFolder` to its own place under it. */
export async function createTask(flags: Settings): Promise<Task> {
  const { toFolder, force = false, normalize, utf8, sequenceLengths, quality, maxError, ratio, color } = flags;
  const transferSyntax = flags.syntax;
  let loading: Promise<typeof import("../codecs.ts")> | undefined;
  const needCodecs = (): NonNullable<typeof loading> => {
    loading ??= import("../codecs.ts").then(async (codecs) => {
      await codecs.loadCodecs(flags.plugin);
      return codecs;
    });
    return loading;
  };
  if (flags.plugin) await needCodecs();

  /** `inMemory` says that the file is small, and has its pixels. */
  async function store(file: DicomFile, output: string, options: WriteStreamOptions, inMemory: boolean): Promise<void> {
    if (output === "-") return save(output, writeStream(file, options), { overwrite: force });
    if (toFolder) makeFolder(dirname(output));
    const isNewInBatch = toFolder && !existsSync(output);
    if (inMemory && isNewInBatch && saveQuickly(output, write(file, options))) return;
    return writeFile(output, file, { ...options, overwrite: force, sync: !toFolder });
  }

  async function convert(file: DicomFile, output: string, warnings: Set<string>): Promise<void> {
    const onWarning = (warning: Parameters<typeof describeWarning>[0]): void =>
      void warnings.add(describeWarning(warning));
    // Naming the syntax, even the file's own, has the writer mend a defective meta where it would otherwise copy it.
    const target = transferSyntax ?? file.transferSyntax;
    const options: WriteStreamOptions = { normalize, utf8, sequenceLengths, transferSyntax: target, onWarning };
    const needsNoCodec = staysNative(file, target) && !color;
    if (transferSyntax === undefined || needsNoCodec) return store(file, output, options, isSmall(file));

    const { withPool } = await needCodecs();
    const { transcode, transcodeStream } = await import("@x/dicom-pixel");
    const settings = { quality, maxError, ratio, color, onWarning };
    const isOneSmallFrame = isSmall(file) && !file.has("NumberOfFrames");
    if (isOneSmallFrame) {
      const result = await transcode(file, target, settings);
      return store(result, output, options, (result.element("PixelData")?.length ?? 0) <= WORTH_A_COPY);
    }
    return withPool(file, flags.frameThreads, async (pool) => {
      const { header, frames } = await transcodeStream(file, target, { ...settings, pool });
      return store(header, output, { ...options, frames }, false);
    });
  }

  return ({ path, relative, named }) => {
    const output = toFolder ? join(flags.output, relative) : flags.output;
    const isFromEarlierRun = toFolder && !force && existsSync(output);
    if (isFromEarlierRun) return { status: "existing" };
    return withFile((named ? openDicomOrJSON : openInput)(path, readOptions(flags)), async (file) => {
      if (toFolder && isDicomdir(file)) {
        return {
          status: "skipped",
          warnings: ["A DICOMDIR would not describe the converted files, so it was left out."],
        };
      }
      const warnings = new Set(file.warnings.map(describeWarning));
      await convert(file, output, warnings);
      return { status: "done", warnings: [...warnings] };
    });
  };
}

/** Whether the writer can do the conversion alone, with no codec loaded. */
function staysNative(file: DicomFile, target: string): boolean {
  const areBothNative = [file.transferSyntax, target].every((uid) => lookupTransferSyntax(uid)?.native);
  return areBothNative && !file.element("PixelData")?.encapsulated;
}
