import { parse } from "@x/dicom-core";
import { validate } from "@x/dicom-core/validate";
import { lookupTag } from "@x/dicom-dict";
import { beforeAll, expect, test } from "vitest";
import { corpus, corpusBytes } from "../../../../tests/support/corpus.ts";
import { run } from "../../../../tests/support/tools.ts";
import { validateModules } from "./index.ts";

const LACK = /^Error - <\/(.+?)> - (?:Missing attribute|Empty attribute \(no value\)) for Type ([12]C?) /;

/** dciodvfy's `Sequence(0008,1140)[1]/Keyword(0008,1150)` as our path, which counts items from 0. */
function pathOf(theirs) {
  const step = (_, group, number, item) => {
    const { keyword } = lookupTag(Number.parseInt(group + number, 16));
    const name = /^[56]0(?!00)/.test(group) ? `(${group},${number})`.toUpperCase() : keyword;
    return item ? `${name}[${item - 1}]` : name;
  };
  return theirs.replace(/\w*\(([\da-f]{4}),([\da-f]{4})\)(?:\[(\d+)\])?/g, step).replaceAll("/", ".");
}

/** Each missing or empty attribute of the corpus, once for each file and path. */
const theirs = new Map();
const ours = new Map();
let compared = 0;

beforeAll(() => {
  for (const { name, path } of corpus().filter(({ intact }) => intact)) {
    const { status, stderr } = run("dciodvfy", ["-new", path]);
    if (status === null || /read failed/.test(stderr)) continue;
    compared++;
    for (const line of stderr.split("\n")) {
      const [, where, type] = LACK.exec(line) ?? [];
      const key = where && `${name} ${pathOf(where)}`;
      if (where && theirs.get(key)?.length !== 1) theirs.set(key, type);
    }
    const file = parse(corpusBytes(name));
    // The file meta is no module of an IOD, and is core's to check.
    const meta = validate(file).filter(({ path }) =>
      /^(MediaStorage|FileMeta|Implementation|TransferSyntax)/.test(path),
    );
    for (const { code, path, severity, type = "1" } of [...meta, ...validateModules(file)]) {
      if (/^(MISSING_ATTRIBUTE|EMPTY_ATTRIBUTE|POSSIBLY_MISSING)$/.test(code))
        ours.set(`${name} ${path}`, { type, severity });
    }
  }
}, 120_000);

test.each([
  ["1 and 2", /^[12]$/, 1400],
  ["1, 1C, 2 and 2C", /./, 1700],
])(
  "of types %s, we find 95 in 100 of what dciodvfy finds, and under 2 in 100 of ours are not its",
  (label, types, fewest) => {
    const wanted = [...theirs].filter(([, type]) => types.test(type)).map(([key]) => key);
    const given = [...ours].filter(([, { type }]) => types.test(type)).map(([key]) => key);
    const missed = wanted.filter((key) => !ours.has(key));
    const extra = given.filter((key) => !theirs.has(key));
    const warned = wanted.filter((key) => ours.get(key)?.severity === "warning");
    console.log(
      `Types ${label} in ${compared} files: dciodvfy has ${wanted.length}. We miss ${missed.length} and only`,
    );
    console.log(`warn of ${warned.length}. Of our ${given.length}, it lacks ${extra.length}.`);
    if (process.env.VERBOSE) console.log(["Missed:", ...missed, "Only ours:", ...extra].join("\n"));
    expect(wanted.length).toBeGreaterThan(fewest);
    expect(missed.length / wanted.length).toBeLessThan(0.05);
    expect(extra.length / given.length).toBeLessThan(0.02);
  },
);
