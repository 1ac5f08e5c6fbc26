import type { Dataset } from "../dataset/dataset.ts";
import { RemoteElement } from "../json/remote-element.ts";
import { deeper } from "../keys.ts";

/** Whether a data set has, at any depth, a value from DICOM JSON that is not in memory and that it can fetch. */
export function hasFetchableValue(dataset: Dataset, depth = 0): boolean {
  // Such a value is never a file's own, so only what was set, or handed out to be edited, is searched.
  for (const elements of [dataset.edits, dataset.opened]) {
    for (const element of elements?.values() ?? []) {
      if (element instanceof RemoteElement && !element.loaded) {
        if (element.source.fetchBulkData || element.source.fetchFrame) return true;
      } else if (Array.isArray(element?.content)) {
        for (const item of element.content) if (hasFetchableValue(item, deeper(depth))) return true;
      }
    }
  }
  return false;
}
