// Which values are bulk data, and their URIs: the instance's URL, then "bulkdata", then tags and item indexes.
import { type Dataset, type Element, isPixelData } from "@x/dicom-core";
import { parsePath } from "@x/dicom-core/paths";
import { VRS } from "@x/dicom-dict";
import { HTTPError } from "../http/errors.ts";

/** A value, and the data set or item that it is in. */
export interface Placed {
  holder: Dataset;
  element: Element;
}

/** A shorter value is not worth a request. */
const LONGEST_INLINE = 1024;
const BULK_PATH = /^(?:[\da-f]{8}\/\d{1,9}\/)*[\da-f]{8}$/i;

const isBinary = (element: Element): boolean => VRS[element.vr].kind === "binary" && element.length > 0;

/** Whether metadata gives a URI for a value. */
export function isBulk(element: Element): boolean {
  const isWholeObject = isPixelData(element.tag) || element.keyword === "EncapsulatedDocument";
  return isBinary(element) && (isWholeObject || element.length > LONGEST_INLINE || !element.loaded);
}

/** The URI of the value at a path such as "IconImageSequence[0].PixelData". */
export function bulkURIOf(instanceURL: string, path: string): string {
  const steps = parsePath(path).flatMap(({ tag, index }) => [
    tag.toString(16).toUpperCase().padStart(8, "0"),
    ...(index === undefined ? [] : [index]),
  ]);
  return `${instanceURL}/bulkdata/${steps.join("/")}`;
}

/** The binary value that the end of a URI names. */
export function valueAt(file: Dataset, bulkPath: string): Placed {
  const steps = BULK_PATH.test(bulkPath) ? bulkPath.split("/") : [];
  let holder: Dataset | undefined = file;
  for (let at = 0; at + 1 < steps.length; at += 2) {
    const sequence: Element | undefined = holder?.element(Number.parseInt(steps[at], 16));
    holder = sequence?.vr === "SQ" ? sequence.items[Number(steps[at + 1])] : undefined;
  }
  const element = steps.length > 0 ? holder?.element(Number.parseInt(steps[steps.length - 1], 16)) : undefined;
  if (!holder || !element || !isBinary(element)) throw new HTTPError(404, "The instance has no such bulk data.");
  return { holder, element };
}
