// What was done to a file, and what may be left in it. A report holds no value from the file, so it can be logged.
import { nameOf } from "@x/dicom-core/internal/paths";

const MESSAGES = {
  BURNED_IN_ANNOTATION: "The file says that identifying text is burned into its pixels. It is still there.",
  POSSIBLE_BURNED_IN_ANNOTATION: "Images of this kind often have text burned into their pixels. Look at this one.",
  RECOGNIZABLE_VISUAL_FEATURES: "The file says that the patient can be recognized from its pixels.",
  ENCAPSULATED_DOCUMENT: "A document cannot be cleaned. Unless an override kept it, a dummy has taken its place.",
  STRUCTURED_CONTENT: "A report's content cannot be cleaned. Unless an override kept it, a dummy has taken its place.",
  FREE_TEXT: "Free text that the profile does not list was kept. Read it, or give it an override.",
  IDENTIFIER_IN_TEXT: "A value that was kept seems to hold the patient's name or one of their identifiers.",
  AUDIO: "Recorded sound was kept. Listen to it.",
  PIXEL_DATA_NOT_LOADED: "The pixel data may hold comments or overlays, and was not cleaned. Load its element first.",
  PIXEL_DATA_NOT_CLEANED: "The pixel data may hold more than the image, in a form that cannot be cleaned.",
  BULK_DATA_URI: "The value is a link, which was kept and may hold the original UIDs. Fetch the value and set it.",
  IDENTITY_KEPT: "An override kept the patient's name or ID, so the file is not marked as de-identified.",
};

/** The kinds of flag. Later releases may add more. */
export type FlagCode = keyof typeof MESSAGES;

/** Something that could not be cleaned, which a person should look at before the file is shared. */
export interface Flag {
  readonly code: FlagCode;
  readonly message: string;
  /** The element, in the form that `at` takes. */
  readonly path: string;
}

/** What was done to one element. */
export interface Change {
  /** "cleaned" means that a part of the value went, such as a comment in compressed pixel data. */
  readonly action: "removed" | "emptied" | "replaced" | "shifted" | "cleaned";
  /** The element in the input, in the form that `at` takes. */
  readonly path: string;
}

/** The account of one file. */
export interface DeidentifyReport {
  readonly flags: readonly Flag[];
  /** The changes to the data set. A sequence that went or was replaced is one change. */
  readonly changes: readonly Change[];
}

type Noted = [action: Change["action"], prefix: string, tag: number];

/** Gathers a report. `prefix` is the path of an item with a dot after it, or empty at the top. */
export class Log {
  readonly #flags: Flag[] = [];
  readonly #changes: Noted[] = [];

  flag(code: FlagCode, prefix: string, tag: number): void {
    this.#flags.push({ code, message: MESSAGES[code], path: prefix + nameOf(tag) });
  }

  change(action: Change["action"], prefix: string, tag: number): void {
    this.#changes.push([action, prefix, tag]);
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
      this.#changes ??= this.#noted.map(([action, prefix, tag]) => ({ action, path: prefix + nameOf(tag) }));
      return this.#changes;
    },
  };

  readonly flags: readonly Flag[];
  declare readonly changes: readonly Change[];
  readonly #noted: readonly Noted[];
  #changes: Change[] | undefined;

  constructor(flags: readonly Flag[], noted: readonly Noted[]) {
    this.flags = flags;
    this.#noted = noted;
    // Its own property, so that JSON and structuredClone take it in.
    Object.defineProperty(this, "changes", LazyReport.#changesProperty);
  }
}
