import { printable } from "@x/dicom-io/internal/errors";
import { count } from "../terminal.ts";
import type { Facts } from "./facts.ts";

interface Node {
  label: string;
  order: number;
  instances: number;
  children: Map<string, Node>;
}

const LEVELS = ["Patient", "Study", "Series"];

/** Instances counted by patient, study and series. It holds nothing for each instance. */
export class Tree {
  readonly #root: Node = { label: "", order: 0, instances: 0, children: new Map() };
  readonly #totals = [0, 0, 0];

  add({ levels, order }: Facts): void {
    let node = this.#root;
    node.instances++;
    for (const [depth, [key, label]] of levels.entries()) {
      const child = node.children.get(key) ?? {
        label,
        order: depth === 2 ? order : 0,
        instances: 0,
        children: new Map(),
      };
      if (child.instances++ === 0) this.#totals[depth]++;
      node.children.set(key, child);
      node = child;
    }
  }

  /** The tree, then its totals. */
  *lines(): Generator<string> {
    yield* linesUnder(this.#root, 0);
    const [patients, studies, series] = this.#totals;
    yield [
      count(patients, "patient"),
      count(studies, "study", "studies"),
      count(series, "series", "series"),
      count(this.#root.instances, "instance"),
    ].join(", ");
  }
}

function* linesUnder(node: Node, depth: number): Generator<string> {
  for (const child of [...node.children.values()].sort((a, b) => a.order - b.order || (a.label < b.label ? -1 : 1))) {
    const size = depth === 2 ? ` (${count(child.instances, "instance")})` : "";
    yield `${"  ".repeat(depth)}${LEVELS[depth]} ${printable(child.label || "with no details")}${size}`;
    yield* linesUnder(child, depth + 1);
  }
}
