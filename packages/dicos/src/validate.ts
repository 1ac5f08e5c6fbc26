// Checks a DICOS object against what its kind requires.
import { type Dataset, DicomError, type Keyword } from "@x/dicom-core";
import { checkModules, type ModuleFinding } from "@x/dicom-iod";
import { iodOf } from "./iods.ts";
import { isVolume, requireKind } from "./kinds.ts";
import { groupOf, itemsOf, textOf } from "./read/elements.ts";
import { termFor } from "./terms.ts";

/** A volume's spacing may be in its shared or its per-frame functional groups, which no single row can say. */
function spacingFindings(dataset: Dataset): ModuleFinding[] {
  try {
    if (textOf(groupOf(dataset, 0, "PixelMeasuresSequence"), "PixelSpacing") !== "") return [];
  } catch (error) {
    if (!(error instanceof DicomError)) throw error;
  }
  const path = "SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].PixelSpacing";
  const message = "PixelSpacing is missing (type 1 in PixelMeasures).";
  return [{ code: "MISSING_ATTRIBUTE", severity: "error", path, module: "PixelMeasures", type: "1", message }];
}

/** A term of another version has one meaning, so it is only a warning. */
function termFindings(dataset: Dataset): ModuleFinding[] {
  const version = textOf(dataset, "DICOSVersion");
  if (!/^V\d\dA?$/.test(version)) return [];
  const check = (item: Dataset, prefix: string, keyword: Keyword, module: string): ModuleFinding[] => {
    const term = textOf(item, keyword);
    const right = termFor(term, version);
    if (right === term) return [];
    const message = `${keyword} is ${term}, which DICOS ${version} calls ${right}.`;
    return [{ code: "WRONG_ENUMERATED_VALUE", severity: "warning", path: prefix + keyword, module, message }];
  };
  const categories = itemsOf(dataset, "ThreatSequence").flatMap((threat, i) =>
    itemsOf(threat, "ATDAssessmentSequence").flatMap((item, j) =>
      check(item, `ThreatSequence[${i}].ATDAssessmentSequence[${j}].`, "ThreatCategory", "ThreatDetectionReport"),
    ),
  );
  return [...check(dataset, "", "Modality", "GeneralSeries"), ...categories];
}

/** What a DICOS object lacks, and its terms of another version than it declares. It is no full check of conformance. */
export function validateDicos(dataset: Dataset): ModuleFinding[] {
  const kind = requireKind(dataset);
  // The tables' conditions say when an attribute is required, not that it must otherwise be absent.
  const errors = checkModules(dataset, iodOf(kind)).filter(({ severity }) => severity === "error");
  return [...errors, ...(isVolume(kind) ? spacingFindings(dataset) : []), ...termFindings(dataset)];
}

/** The path of each required attribute that is absent or empty. It is not a full check of conformance. */
export function missingAttributes(dataset: Dataset): string[] {
  return validateDicos(dataset)
    .filter(({ severity }) => severity === "error")
    .map(({ path }) => path);
}
