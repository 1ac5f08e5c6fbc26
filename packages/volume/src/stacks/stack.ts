// What `findStacks` gives.
import type { Dataset } from "@x/dicom-core";
import type { Rescale } from "../frames/describe.ts";
import type { Mirror } from "../frames/kind.ts";
import type { Tile } from "../frames/tile.ts";
import type { Affine } from "../geometry/grid.ts";
import type { ImagePlane } from "../geometry/image-plane.ts";
import type { Vector } from "../geometry/vector.ts";

/** Something to know about a stack or a volume. Test `code`; the message is for people. */
export interface VolumeWarning {
  readonly code: string;
  readonly message: string;
}

/** Why a stack is no regular volume. */
export interface StackProblem {
  readonly code: "UNEVEN_SPACING" | "NO_GEOMETRY";
  readonly message: string;
  /** Whether `resample` can make a volume of it. */
  readonly canResample: boolean;
}

/** One slice of a stack at one time. */
export interface StackFrame {
  readonly dataset: Dataset;
  /** The frame's index in its data set, for `decodeFrame` and `render`. */
  readonly frame: number;
  /** In a mosaic, the part of the frame that is this slice. */
  readonly tile: Tile | undefined;
  /** How the scanner stored it mirrored, if it did. Loading turns it round, and `plane` is that of the result. */
  readonly mirror?: Mirror | undefined;
  /** Where it lies, unless the stack's problem is `NO_GEOMETRY`. */
  readonly plane: ImagePlane | undefined;
  /** From its stored values to real ones, unless a Modality LUT does that or the numbers are malformed. */
  readonly rescale: Rescale | undefined;
}

/** Frames that belong together, in order. */
export interface Stack {
  /**
   * The slices of the first time point in the direction of their normal, then those of the next. Frames with no
   * geometry are in the order of their instance and frame numbers.
   */
  readonly frames: readonly StackFrame[];
  /** The numbers of columns, rows and slices. */
  readonly size: Vector;
  /** How many frames lie at each position. */
  readonly timePoints: number;
  /** The seconds from one time point to the next, if there are several and the headers say. */
  readonly timeStep: number | undefined;
  /** From an index to the patient's coordinates. A stack with a `problem` has none. */
  readonly affine: Affine | undefined;
  /** Why the stack is no regular volume, if it is not. */
  readonly problem: StackProblem | undefined;
  /** If the problem is that some time points lack slices, as in an interrupted run: the stack of the whole ones. */
  readonly partial?: Stack | undefined;
  readonly warnings: readonly VolumeWarning[];
  /** That of the first frame. A run that Siemens split has a series for each time point. */
  readonly seriesInstanceUID: string | undefined;
  readonly frameOfReferenceUID: string | undefined;
  /** Image Type, or the Frame Type of an enhanced image. */
  readonly imageType: readonly string[];
  /** In milliseconds. */
  readonly echoTime: number | undefined;
  /** 1 for gray, 3 for color. */
  readonly samplesPerPixel: number;
}
