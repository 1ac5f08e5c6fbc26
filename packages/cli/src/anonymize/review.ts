// The file that --review names.
import { dirname } from "node:path";
import { holdsOtherThan, makeFolder, namesFolder, save } from "../output.ts";
import { UsageError } from "../terminal.ts";
import type { Summary } from "./summary.ts";

/** Refuses, before any work is done, a place for the list of texts that cannot take it or holds something else. */
export function checkReviewFile(path: string): void {
  if (path === "-") return;
  if (path === "" || namesFolder(path)) throw new UsageError("--review takes the name of a file, such as review.csv.");
  if (holdsOtherThan(path, "attribute,text,"))
    throw new UsageError(`${path} exists, and is no earlier list of texts. Give --review another name.`);
}

/** Writes the list of texts. */
export async function saveReview(path: string, summary: Summary): Promise<void> {
  if (path !== "-") makeFolder(dirname(path));
  await save(path, Buffer.from(summary.reviewTable()), { overwrite: true });
}
