import type { AttributeType } from "./definition.ts";

/** The kinds of finding about modules. Later releases may add more. */
export type ModuleFindingCode =
  | "MISSING_ATTRIBUTE"
  | "EMPTY_ATTRIBUTE"
  | "POSSIBLY_MISSING"
  | "WRONG_ITEM_COUNT"
  | "WRONG_ENUMERATED_VALUE"
  | "REPEATED_FUNCTIONAL_GROUP"
  | "MODULES_NOT_CHECKED";

/** One way in which a data set lacks what its SOP class requires. */
export interface ModuleFinding {
  readonly code: ModuleFindingCode;
  /** An error breaks a rule of the standard. A warning cannot be judged, or is widely tolerated. */
  readonly severity: "error" | "warning";
  /** The attribute, in the form that `at` takes. It is empty for the data set as a whole. */
  readonly path: string;
  /** What is wrong, with the module and the type. It may quote a value, with control characters spelled out. */
  readonly message: string;
  /** The module, such as "General Study". Only MODULES_NOT_CHECKED has none. */
  readonly module?: string;
  /** The attribute's type in that module. Only MODULES_NOT_CHECKED has none. */
  readonly type?: AttributeType;
}

/** Makes a finding. `problem` is a sentence without its full stop. */
export function moduleFinding(problem: string, facts: Required<Omit<ModuleFinding, "message">>): ModuleFinding {
  return { ...facts, message: `${problem} (type ${facts.type} in the ${facts.module} module).` };
}
