import type { TargetFactory } from "../target.ts";
import { charset } from "./charset.ts";
import { codecs } from "./codecs.ts";
import { dataset, writing } from "./dataset.ts";
import { deid, subjects } from "./deid.ts";
import { dicosObjects } from "./dicos.ts";
import { dimse } from "./dimse.ts";
import { dicomdir, report } from "./documents.ts";
import { modules, pictures } from "./iod.ts";
import { json } from "./json.ts";
import { jpeg, render, rle } from "./pixels.ts";
import { frames, read } from "./reading.ts";
import { requests } from "./server.ts";
import { query, values } from "./text.ts";
import { nifti, structures } from "./volumes.ts";
import { multipart } from "./web.ts";
import { zip } from "./zip.ts";

/** Every target, by the name that `SHARES` gives it. */
export const TARGETS: Record<string, TargetFactory> = {
  ...{ read, dataset, write: writing, json, charset, frames },
  ...{ codecs, rle, jpeg, render, dicomdir, sr: report, query, values },
  ...{ dicos: dicosObjects, multipart, requests, dimse, deid, subjects, modules, pictures },
  ...{ structures, nifti, zip },
};
