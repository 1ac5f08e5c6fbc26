// The static types of `get` and `set`. Each is two lookups in an interface, so that 5,000 keywords cost a compiler little.
import type { Keyword, KeywordMap } from "@x/dicom-dict";
import type { Dataset } from "./dataset.ts";

type TextVR = "AE" | "AS" | "CS" | "DA" | "DT" | "LO" | "LT" | "PN" | "SH" | "ST" | "TM" | "UC" | "UI" | "UR" | "UT";
type NumberVR = "AT" | "FD" | "FL" | "SL" | "SS" | "UL" | "US";

interface Arrays {
  OB: Uint8Array;
  OD: Float64Array;
  OF: Float32Array;
  OL: Uint32Array;
  OV: BigUint64Array;
  OW: Uint16Array;
  UN: Uint8Array;
}

type One = Record<TextVR, string> & Record<NumberVR | "DS" | "IS", number> & Record<"SV" | "UV", bigint>;
type Outputs = One & Arrays & { SQ: Dataset[] } & { [V in keyof One as `${V}[]`]: One[V][] };

/** A value that knows its VR and its text, such as a `DicomDate` or a `PersonName`. */
export interface TypedText<V extends string = string> {
  readonly vr: V;
  toString(): string;
}

type OneInput = { [V in TextVR]: string | TypedText<V> } & Record<NumberVR, number> &
  Record<"DS" | "IS", number | string> &
  Record<"SV" | "UV", bigint | number>;
type NumberArray =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;
type Inputs = OneInput & {
  [V in keyof Arrays]: V extends "OB" | "UN"
    ? ArrayBufferView
    : Arrays[V] | Uint8Array | (V extends "OW" ? Int16Array : never);
} & { SQ: readonly (Dataset | Attributes)[] } & {
  [V in keyof OneInput as `${V}[]`]: OneInput[V] | readonly OneInput[V][] | (V extends TextVR ? never : NumberArray);
};

/** An element's keyword or tag. */
export type Key = Keyword | number;

/** What `get` returns for a keyword, when the element has a value. */
export type ValueOf<K extends Keyword> = Outputs[KeywordMap[K]];

/** What `set` takes for a keyword. `null` makes the element empty. */
export type InputOf<K extends Keyword> = Inputs[KeywordMap[K]] | null;

/** What `get` can return for any element. */
export type Value = Outputs[keyof Outputs];

/** What `set` can take for any element. */
export type Input = Inputs[keyof Inputs] | null;

/** Values by keyword, as `Dataset.from` takes them. One that is `undefined` is left out. */
export type Attributes = { readonly [K in Keyword]?: InputOf<K> | undefined };

type Last<P extends string> = P extends `${string}.${infer Rest}` ? Last<Rest> : P;

/** What `at` returns for a path. */
export type ValueAt<P extends string> = string extends P
  ? Value | Dataset
  : P extends `${string}]`
    ? Dataset
    : Last<P> extends infer K extends Keyword
      ? ValueOf<K>
      : Value;

/** What `setAt` takes for a path. */
export type InputAt<P extends string> = Last<P> extends infer K extends Keyword ? InputOf<K> : Input;
