// What was done to a file, and what may be left in it. A report holds no value from the file, so it can be logged.
import { nameOf } from "@x/dicom-core/internal/paths";

const MESSAGES = {
  BURNED_IN_ANNOTATION: "The file says that identifying text is burned into its pixels. It is still there.",
  POSSIBLE_BURNED_IN_ANNOTATION: "Images of this kind often have text burned into their pixels. Look at this one.",
  SLIDE_LABEL: "The image shows a slide's label, which often has a name, a case number or a bar code. Look at it.",
  MASK_OUTSIDE_IMAGE: "A rectangle of the mask lies wholly outside the image, so it hides nothing.",
  RECOGNIZABLE_VISUAL_FEATURES: "The file says that the patient can be recognized from its pixels.",
  ENCAPSULATED_DOCUMENT: "A document cannot be cleaned. Unless an override kept it, a dummy has taken its place.",
  STRUCTURED_CONTENT: "A report's content was not cleaned. Unless an override kept it, a dummy has taken its place.",
  FREE_TEXT: "Free text was kept, and no search can prove it clean. Review it.",
  IDENTIFIER_IN_TEXT: "A value that was kept seems to hold a name, an ID, a date or a UID of the original.",
  IDENTIFIER_IN_BINARY: "A binary value held a name, an ID, a date or a UID of the original, so it was removed.",
  VALUE_NOT_LOADED: "A value that was kept is not in memory, so it was not searched. Load its element first.",
  VALUE_NOT_SEARCHED: "A binary value that was kept is compressed, so it could not be searched for identifiers.",
  SHIFT_GUESSABLE:
    "A date that anyone can guess was shifted, which gives away the shift of all the others. Remove that attribute.",
  AGE_OVER_89: "An age over 89 was kept. So few people are that old that it can identify.",
  AUDIO: "Recorded sound was kept. Listen to it.",
  PIXEL_DATA_NOT_LOADED: "The pixel data may hold comments or overlays, and was not cleaned. Load its element first.",
  PIXEL_DATA_NOT_CLEANED: "The pixel data may hold more than the image, in a form that cannot be cleaned.",
  BULK_DATA_URI: "The value is a link, which was kept and may hold the original UIDs. Call loadBulkData first.",
  IDENTITY_KEPT: "An override kept the patient's name or ID, so the file is not marked as de-identified.",
  ANNOTATIONS_LOST: "The graphic annotations were lost.",
  OVERLAY_LOST: "An overlay or a curve was lost, with any annotations in it. It can spell out text, so it cannot stay.",
  BULK_DATA_LOST: "Bulk data was lost: a large binary value, or one that is stored where pixels are.",
  DIFFUSION_LOST: "The b-value and gradient direction were lost with the private elements.",
  MOSAIC_LAYOUT_LOST: "The layout of the mosaic was lost with the private elements, so it cannot be cut into slices.",
  SUV_FACTORS_LOST: "Factors or times that are needed to work out SUV were lost with the private elements.",
  SUV_WEIGHT_LOST: "The patient's weight was lost, so SUV cannot be worked out.",
  SUV_TIMES_LOST: "The times of the injection and the scan were lost, so SUV cannot be worked out.",
};

/** The option that deals with a flag's cause. */
const OPTIONS: { readonly [Code in FlagCode]?: string } = {
  BURNED_IN_ANNOTATION: "masks",
  POSSIBLE_BURNED_IN_ANNOTATION: "masks",
  STRUCTURED_CONTENT: "cleanStructuredContent",
  AGE_OVER_89: "capAges",
  SHIFT_GUESSABLE: "overrides",
  ANNOTATIONS_LOST: "cleanGraphics",
  DIFFUSION_LOST: "retainSafePrivate",
  MOSAIC_LAYOUT_LOST: "retainSafePrivate",
  SUV_FACTORS_LOST: "retainSafePrivate",
  SUV_WEIGHT_LOST: "retainPatientCharacteristics",
  SUV_TIMES_LOST: "dates",
};

/** The flags that tell of a loss alone. An override may have kept a document or a report, so theirs are risks. */
const isLoss = (code: FlagCode): boolean => code.endsWith("_LOST") || code === "IDENTIFIER_IN_BINARY";

/** The kinds of flag. Later releases may add more. */
export type FlagCode = keyof typeof MESSAGES;

/** Something that may still identify, or that was lost. A person should look at it before the file is shared. */
export interface Flag {
  readonly code: FlagCode;
  /** "risk" if the file may still identify someone, and "loss" if something of use was removed. */
  readonly kind: "risk" | "loss";
  readonly message: string;
  /** The element, in the form that `at` takes. */
  readonly path: string;
  /** The name of the option that would help, such as "retainSafePrivate". */
  readonly option?: string;
}

/** What was done to one element. */
export interface Change {
  /** "cleaned" means that a part of the value went, such as a comment in compressed pixel data. */
  readonly action: "removed" | "emptied" | "replaced" | "shifted" | "cleaned" | "masked";
  /** The element in the input, in the form that `at` takes. */
  readonly path: string;
}

/** The account of one file. */
export interface DeidentifyReport {
  readonly flags: readonly Flag[];
  /** The changes to the data set. A sequence that went or was replaced is one change. */
  readonly changes: readonly Change[];
}

/** Changes in a row that differ only in their tags. An object for each change would slow a run down. */
interface Run {
  action: Change["action"];
  prefix: string;
  tags: number[];
}

function changesIn(runs: readonly Run[]): Change[] {
  return runs.flatMap(({ action, prefix, tags }) => tags.map((tag) => ({ action, path: prefix + nameOf(tag) })));
}

/** Gathers a report. `prefix` is the path of an item with a dot after it, or empty at the top. */
export class Log {
  readonly #flags: Flag[] = [];
  readonly #changes: Run[] = [];

  flag(code: FlagCode, prefix: string, tag: number): void {
    const flag: Flag = {
      code,
      kind: isLoss(code) ? "loss" : "risk",
      message: MESSAGES[code],
      path: prefix + nameOf(tag),
    };
    const option = OPTIONS[code];
    this.#flags.push(option ? { ...flag, option } : flag);
  }

  /** Flags what can recur in every frame, but needs to be said only once. */
  flagOnce(code: FlagCode, prefix: string, tag: number): void {
    if (!this.#flags.some((flag) => flag.code === code)) this.flag(code, prefix, tag);
  }

  change(action: Change["action"], prefix: string, tag: number): void {
    const last = this.#changes.at(-1);
    if (last?.action === action && last.prefix === prefix) last.tags.push(tag);
    else this.#changes.push({ action, prefix, tags: [tag] });
  }

  finish(): DeidentifyReport {
    return new LazyReport(this.#flags, this.#changes);
  }
}

/** A report whose paths are spelled out on first use, as a run over an archive seldom reads them. */
class LazyReport implements DeidentifyReport {
  /** One getter serves all. A closure for each report would keep it alive until a full collection. */
  static readonly #changesProperty: PropertyDescriptor = {
    enumerable: true,
    get(this: LazyReport): Change[] {
      this.#changes ??= changesIn(this.#noted);
      return this.#changes;
    },
  };

  readonly flags: readonly Flag[];
  declare readonly changes: readonly Change[];
  readonly #noted: readonly Run[];
  #changes: Change[] | undefined;

  constructor(flags: readonly Flag[], noted: readonly Run[]) {
    this.flags = flags;
    this.#noted = noted;
    // Its own property, so that JSON and structuredClone take it in.
    Object.defineProperty(this, "changes", LazyReport.#changesProperty);
  }
}
