// What a vendor's rules can say of a frame, beyond what the standard's attributes do.
import type { FrameAttributes } from "../frames/attributes.ts";
import type { Alternation, Diffusion, Role, Traits } from "../frames/kind.ts";
import type { MosaicSlice } from "../frames/tile.ts";
import type { Blocks } from "./private.ts";

/** Each fact is left out where the vendor's elements do not give it. */
export interface VendorFacts {
  /** MAGNITUDE, PHASE, REAL or IMAGINARY. */
  readonly component?: string | undefined;
  /** What the frames of one run share, where that is not their series. */
  readonly run?: string | undefined;
  /** More settings that tell two images of one position apart. */
  readonly settings?: Traits | undefined;
  readonly diffusion?: Diffusion | undefined;
  /** What sets this repeat apart from the others, such as its gradient's number. */
  readonly contrast?: string | undefined;
  /** The scanner's numbers for that contrast, which put it in order where nothing better does. */
  readonly contrastNumbers?: readonly number[] | undefined;
  /** What the stored values were multiplied by. The rescale usually undoes it, but for a factor that all frames share. */
  readonly gain?: number | undefined;
  /** CONTROL or LABEL, in arterial spin labeling. */
  readonly spinLabel?: string | undefined;
  /** Its place in the order of acquisition. */
  readonly acquisitionOrder?: number | undefined;
  /** How many slices a volume has. */
  readonly sliceCount?: number | undefined;
  readonly role?: Role | undefined;
  readonly alternation?: Alternation | undefined;
  /** For a mosaic: finds its slices, given its columns and rows, or throws `NO_GEOMETRY`. */
  readonly mosaic?: ((size: readonly [number, number]) => MosaicSlice[]) | undefined;
}

/** A vendor's rules. They give `undefined` for another vendor's image. `blocks` are those of the whole data set. */
export type Vendor = (attributes: FrameAttributes, blocks: Blocks) => VendorFacts | undefined;
