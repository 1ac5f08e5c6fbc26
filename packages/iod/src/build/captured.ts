// What the instances made from outside content share: images from any source, and documents.
import { type Attributes, Dataset, type DicomFile } from "@x/dicom-core";
import { isPairedBodyPart } from "../laterality.ts";
import { textOf } from "../text.ts";
import { type InstanceOptions, startInstance } from "./instance.ts";

/** Starts an instance with `own` attributes, which those of the options replace. */
export function startCaptured(sopClass: string, own: Attributes | Dataset, options: InstanceOptions): DicomFile {
  const { studyFrom, date, attributes = {} } = options;
  const file = startInstance(sopClass, { studyFrom, date, attributes }).merge(own);
  // An archive that does not know UTF-8 would not find the patient's name to be the same. The writer moves to UTF-8
  // if it must.
  const [source] = [studyFrom ?? []].flat();
  const charset = source ? textOf(source, "SpecificCharacterSet") : "";
  if (/^ISO_IR 1\d\d$/.test(charset)) file.set("SpecificCharacterSet", charset);
  // That the study was de-identified says nothing of what the new picture or document shows.
  const given = new Dataset().merge(attributes);
  if (textOf(given, "BurnedInAnnotation") !== "NO") file.delete("PatientIdentityRemoved");
  return file.merge(given);
}

/** Adds the conditional type 2 attributes of an image that has no place in the patient (PS3.3 C.7.3.1, C.7.6.1). */
export function finishImage(file: DicomFile): DicomFile {
  const mayBePaired = isPairedBodyPart(file) !== false;
  if (mayBePaired && !file.has("ImageLaterality")) file.setIfAbsent("Laterality", null);
  return file.setIfAbsent("PatientOrientation", null);
}
