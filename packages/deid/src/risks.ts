// What a file may show or say that no change to its attributes can reach.
import { type Dataset, hasPixelData } from "@x/dicom-core";
import type { Job } from "./job.ts";
import { Tag } from "./tags.ts";
import { textIn } from "./text.ts";

/** Ultrasound, secondary capture and visible light (PS3.4 Table B.5-1). */
const CAPTURED_CLASS = /^1\.2\.840\.10008\.5\.1\.4\.1\.1\.(?:3|6|7|77)(?:\.|$)/;
const AUDIO_CLASS = /^1\.2\.840\.10008\.5\.1\.4\.1\.1\.9\.4\./;
const CAPTURED_MODALITIES = ["US", "IVUS", "OT", "SC", "DOC", "ES", "XC", "XA", "RF"];
const WHOLE_SLIDE_CLASS = "1.2.840.10008.5.1.4.1.1.77.1.6";

/** Whether an image is of a kind that is made from a screen, a film or a camera. */
function isCaptured(dataset: Dataset): boolean {
  if (CAPTURED_CLASS.test(textIn(dataset, Tag.SOPClassUID))) return true;
  if (CAPTURED_MODALITIES.includes(textIn(dataset, Tag.Modality))) return true;
  return dataset.has(Tag.ConversionType) || /SCREEN|DOSE_INFO|REPORT/.test(textIn(dataset, Tag.ImageType));
}

/** An overview shows the whole slide, label and all, unless the file denies it (PS3.3 C.8.12.4.1.1). */
function showsSlideLabel(dataset: Dataset): boolean {
  const answer = textIn(dataset, Tag.SpecimenLabelInImage).toUpperCase();
  if (answer === "YES") return true;
  const isSlide = textIn(dataset, Tag.Modality) === "SM" || textIn(dataset, Tag.SOPClassUID) === WHOLE_SLIDE_CLASS;
  const type = isSlide ? textIn(dataset, Tag.ImageType).toUpperCase() : "";
  return type.includes("LABEL") || (type.includes("OVERVIEW") && answer !== "NO");
}

/** Flags the risks of an input, given what was kept of it. */
export function flagRisks(result: Dataset, { input, log, applied, rules }: Job): void {
  const answer = (tag: number): string => textIn(input, tag).toUpperCase();
  if (input.has(Tag.EncapsulatedDocument)) log.flag("ENCAPSULATED_DOCUMENT", "", Tag.EncapsulatedDocument);
  else if (!applied.has("masks")) {
    const burnedIn = answer(Tag.BurnedInAnnotation);
    const mayHaveText = burnedIn !== "NO" && hasPixelData(result);
    if (burnedIn === "YES") log.flag("BURNED_IN_ANNOTATION", "", Tag.BurnedInAnnotation);
    else if (mayHaveText && isCaptured(input)) log.flag("POSSIBLE_BURNED_IN_ANNOTATION", "", Tag.PixelData);
  }
  if (showsSlideLabel(input)) log.flag("SLIDE_LABEL", "", Tag.PixelData);
  if (answer(Tag.RecognizableVisualFeatures) === "YES")
    log.flag("RECOGNIZABLE_VISUAL_FEATURES", "", Tag.RecognizableVisualFeatures);
  const content = result.element(Tag.ContentSequence);
  const isCleaned = rules.for(Tag.ContentSequence).cleanedBy && input.element(Tag.ContentSequence)?.vr === "SQ";
  if (content && !isCleaned) log.flag("STRUCTURED_CONTENT", "", Tag.ContentSequence);
  if (result.has(Tag.WaveformSequence) && AUDIO_CLASS.test(textIn(input, Tag.SOPClassUID)))
    log.flag("AUDIO", "", Tag.WaveformSequence);
}
