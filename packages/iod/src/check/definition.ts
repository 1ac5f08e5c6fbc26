// An IOD as data: its modules, and what each requires of its attributes (PS3.3 A.1.3, PS3.5 7.4).
import type { Dataset, Element, Key } from "@x/dicom-core";

/**
 * Whether something is required in `item`, which is `top` itself or an item at any depth in it. `undefined` means that
 * the data set does not tell; a missing attribute is then a warning.
 */
export type Condition = (item: Dataset, top: Dataset) => boolean | undefined;

/** A data set or item, with its elements in tag order. */
export interface Scope {
  readonly item: Dataset;
  readonly elements: readonly Element[];
  /** For an item, the top level. */
  readonly top?: Scope | undefined;
}

/** A condition as the checker calls it. The standard's own conditions use the last argument, which is no API. */
export type ScopedCondition = (item: Dataset, top: Dataset, scope: Scope) => boolean | undefined;

/** Type 1 needs a value, type 2 may be empty, and type 3 may be absent. With C, that holds on a condition. */
export type AttributeType = "1" | "1C" | "2" | "2C" | "3";

/** One row of a module's table. */
export interface AttributeDefinition {
  /** Its keyword, or its tag. */
  readonly keyword: Key;
  readonly type: AttributeType;
  /** The condition of a type 1C or 2C. With none, the attribute may be absent. */
  readonly required?: Condition | undefined;
  /** Its enumerated values. */
  readonly values?: readonly (string | number)[] | undefined;
  /** The enumerated values of its first value, its second and so on, where they differ. */
  readonly valuesByPosition?: readonly (readonly string[])[] | undefined;
  /** How many items a sequence has, such as "1", "0-1" or "1-n". */
  readonly items?: string | undefined;
  /** The rows of each item of a sequence. */
  readonly attributes?: readonly Row[] | undefined;
}

/** A module of an IOD, or a macro that a module includes. */
export interface ModuleDefinition {
  readonly name: string;
  /** Mandatory, conditional, or the user's option. One that is not required is checked if it is present. */
  readonly usage: "M" | "C" | "U";
  /** The condition of usage C. A macro for which it is false does not apply. */
  readonly required?: Condition | undefined;
  readonly attributes: readonly Row[];
}

/** An attribute, or a macro. */
export type Row = AttributeDefinition | ModuleDefinition;

/** What instances of a SOP class hold. It is prepared on first use, so make it once and do not change it. */
export interface IOD {
  readonly name: string;
  readonly modules: readonly ModuleDefinition[];
}
