// What a file may show or say that no change to its attributes can reach.
import type { Dataset } from "@x/dicom-core";
import type { Log } from "./report.ts";
import { textIn } from "./text.ts";

const SOP_CLASS_UID = 0x00080016;
const MODALITY = 0x00080060;
const CONVERSION_TYPE = 0x00080064;
const IMAGE_TYPE = 0x00080008;
const BURNED_IN_ANNOTATION = 0x00280301;
const RECOGNIZABLE_VISUAL_FEATURES = 0x00280302;
const CONTENT_SEQUENCE = 0x0040a730;
const ENCAPSULATED_DOCUMENT = 0x00420011;
const WAVEFORM_SEQUENCE = 0x54000100;
const PIXEL_DATA = 0x7fe00010;

/** Ultrasound, secondary capture and visible light (PS3.4 Table B.5-1). */
const CAPTURED_CLASS = /^1\.2\.840\.10008\.5\.1\.4\.1\.1\.(?:3|6|7|77)(?:\.|$)/;
const AUDIO_CLASS = /^1\.2\.840\.10008\.5\.1\.4\.1\.1\.9\.4\./;
const CAPTURED_MODALITIES = ["US", "IVUS", "OT", "SC", "DOC", "ES", "XC", "XA", "RF"];

/** Whether an image is of a kind that is made from a screen, a film or a camera. */
function isCaptured(dataset: Dataset): boolean {
  return (
    CAPTURED_CLASS.test(textIn(dataset, SOP_CLASS_UID)) ||
    CAPTURED_MODALITIES.includes(textIn(dataset, MODALITY)) ||
    dataset.has(CONVERSION_TYPE) ||
    /SCREEN|DOSE_INFO|REPORT/.test(textIn(dataset, IMAGE_TYPE))
  );
}

/** Flags the risks of an input, given what was kept of it. */
export function flagRisks(input: Dataset, result: Dataset, log: Log): void {
  const answer = (tag: number): string => textIn(input, tag).toUpperCase();
  const burnedIn = answer(BURNED_IN_ANNOTATION);
  if (input.has(ENCAPSULATED_DOCUMENT)) log.flag("ENCAPSULATED_DOCUMENT", "", ENCAPSULATED_DOCUMENT);
  else if (burnedIn === "YES") log.flag("BURNED_IN_ANNOTATION", "", BURNED_IN_ANNOTATION);
  else if (burnedIn !== "NO" && result.has(PIXEL_DATA) && isCaptured(input))
    log.flag("POSSIBLE_BURNED_IN_ANNOTATION", "", PIXEL_DATA);
  if (answer(RECOGNIZABLE_VISUAL_FEATURES) === "YES")
    log.flag("RECOGNIZABLE_VISUAL_FEATURES", "", RECOGNIZABLE_VISUAL_FEATURES);
  if (result.has(CONTENT_SEQUENCE)) log.flag("STRUCTURED_CONTENT", "", CONTENT_SEQUENCE);
  if (result.has(WAVEFORM_SEQUENCE) && AUDIO_CLASS.test(textIn(input, SOP_CLASS_UID)))
    log.flag("AUDIO", "", WAVEFORM_SEQUENCE);
}
