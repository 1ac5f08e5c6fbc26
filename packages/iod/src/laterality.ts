// Whether a series needs Laterality (PS3.3 C.7.3.1), which depends on whether its body part is one of a pair.
import type { Dataset } from "@x/dicom-core";
import { textOf } from "./text.ts";

// Terms for Body Part Examined (PS3.16 Annex L). One that is in neither list cannot be judged.
const PAIRED = `ACJOINT ADRENAL ANKLE ARM AXILLA BREAST BRONCHUS BUTTOCK CALCANEUS CALF CAROTID CHEEK CLAVICLE CORNEA EAR
  ELBOW EXTREMITY EYE EYELID FEMUR FIBULA FINGER FOOT FOREARM HAND HIP HUMERUS IAC KIDNEY KNEE LEG LOWERLEG LUNG MASTOID
  ORBIT OVARY PAROTID PATELLA RADIUS RADIUSULNA RIB SCAPULA SCJOINT SCLERA SHOULDER SIJOINT SUBMANDIBULAR TESTIS THIGH
  THUMB TIBIA TIBIAFIBULA TMJ TOE ULNA UPPERARM WRIST ZYGOMA`;
const UNPAIRED = `ABDOMEN ABDOMENPELVIS AORTA BACK BLADDER BRAIN CEREBELLUM CERVIX CHEST CHESTABDOMEN CHESTABDPELVIS
  CIRCLEOFWILLIS COCCYX COLON CORONARYARTERY CSPINE CTSPINE DUODENUM ESOPHAGUS FACE GALLBLADDER HEAD HEADNECK HEART
  ILEUM ILIUM JAW JEJUNUM LARYNX LIVER LSPINE LSSPINE MAXILLA MEDIASTINUM MOUTH NECK NECKCHEST NOSE PANCREAS PELVIS
  PENIS PHARYNX PROSTATE RECTUM SCALP SKULL SPINE SPLEEN SSPINE STERNUM STOMACH THYMUS THYROID TLSPINE TONGUE TRACHEA
  TSPINE URETER URETHRA UTERUS VAGINA VULVA WHOLEBODY`;

let byTerm: Map<string, boolean> | undefined;

function pairings(): Map<string, boolean> {
  const entries = (terms: string, isPaired: boolean) => terms.split(/\s+/).map((term) => [term, isPaired] as const);
  byTerm ??= new Map([...entries(PAIRED, true), ...entries(UNPAIRED, false)]);
  return byTerm;
}

/** Whether Body Part Examined is one of a pair, or `undefined` if it is absent or not a known term. */
export function isPairedBodyPart(dataset: Dataset): boolean | undefined {
  return pairings().get(textOf(dataset, "BodyPartExamined"));
}
