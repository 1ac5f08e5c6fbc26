// Where the sheets may go. They can show identifiers, so they must never travel with the output.
import { isInside } from "../batch/files.ts";
import { destinationOf, placesOf } from "../real-paths.ts";
import { UsageError } from "../terminal.ts";
import { checkReplaceable } from "./folder.ts";

/** The real path of the folder that --sheets names. It refuses one that is not apart from the output, and makes nothing. */
export function checkedSheetFolder(path: string, output: string, toFolder: boolean): string {
  if (path === "" || path === "-") throw new UsageError("--sheets takes the name of a folder, such as sheets/.");
  const folder = destinationOf(path);
  const outputs = output === "-" ? [] : placesOf(output);
  if (outputs.some((each) => isInside(folder, each) || isInside(each, folder))) {
    const remedy = toFolder ? "neither is, holds nor lies in the output folder" : "does not hold the output file";
    throw new UsageError(`The sheets may show identifiers. Give --sheets a folder that ${remedy}.`);
  }
  checkReplaceable(folder);
  return folder;
}
