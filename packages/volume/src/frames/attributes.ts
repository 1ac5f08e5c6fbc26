// The attributes of a frame, wherever its kind of image keeps them.
import { type Dataset, DicomError, functionalGroup, type Keyword, type ValueOf } from "@x/dicom-core";

/** The result of `read`, or `undefined` if the value is malformed. For attributes that a volume can do without. */
export function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DicomError) return undefined;
    throw error;
  }
}

/** Looks up the attributes of one frame in its functional groups (PS3.3 C.7.6.16), and then in the data set. */
export class FrameAttributes {
  readonly dataset: Dataset;
  readonly frame: number;
  readonly hasGroups: boolean;
  /** Where to look for what no functional group has. */
  readonly #others: Dataset[];
  #imageType: readonly string[] | undefined;

  constructor(dataset: Dataset, frame: number) {
    this.dataset = dataset;
    this.frame = frame;
    this.hasGroups = dataset.has("PerFrameFunctionalGroupsSequence") || dataset.has("SharedFunctionalGroupsSequence");
    // A legacy converted image keeps there what its slices had (PS3.3 C.7.6.16.2.25).
    const converted = [
      ifReadable(() => this.group("UnassignedPerFrameConvertedAttributesSequence")),
      ifReadable(() => this.group("UnassignedSharedConvertedAttributesSequence")),
    ];
    this.#others = [...converted.filter((item) => item !== undefined), dataset];
  }

  /** The frame's item of a functional group. */
  group(sequence: Keyword): Dataset | undefined {
    return this.hasGroups ? functionalGroup(this.dataset, this.frame, sequence) : undefined;
  }

  /** The frame's item of Per-frame Functional Groups Sequence. */
  ownGroups(): Dataset | undefined {
    if (!this.hasGroups) return undefined;
    return ifReadable(() => this.dataset.get("PerFrameFunctionalGroupsSequence")?.[this.frame]);
  }

  /** The Image Type of the whole data set, in capitals. */
  get imageType(): readonly string[] {
    this.#imageType ??= (this.optional("ImageType") ?? []).map((value) => value.toUpperCase());
    return this.#imageType;
  }

  /** An attribute's value. It throws if that is malformed. */
  get<K extends Keyword>(keyword: K, sequence?: Keyword): ValueOf<K> | undefined {
    const item = sequence && this.group(sequence);
    const holder = item?.has(keyword) ? item : this.#others.find((other) => other.has(keyword));
    return holder?.get(keyword);
  }

  /** An attribute's value, or `undefined` if that is malformed. */
  optional<K extends Keyword>(keyword: K, sequence?: Keyword): ValueOf<K> | undefined {
    return ifReadable(() => this.get(keyword, sequence));
  }
}
