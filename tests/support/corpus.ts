import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";

/** The folder that holds the corpus, the conformance check and the standard's tables. */
export const SHARED = process.env.DICOM_SHARED ?? fileURLToPath(new URL("../../../shared", import.meta.url));

/** The absolute path of a corpus file. */
export const corpusPath = (name: string) => join(SHARED, "corpus", name);

/** The bytes of a corpus file. */
export const corpusBytes = (name: string) => new Uint8Array(readFileSync(corpusPath(name)));

/** Every corpus file, with what independent readers found. A missing corpus throws. */
export function corpus(): { name: string; path: string; intact: boolean; hasPixels: boolean }[] {
  const expected = JSON.parse(gunzipSync(readFileSync(corpusPath("expected.json.gz"))).toString());
  return Object.keys(expected).map((name) => ({
    name,
    path: corpusPath(name),
    intact: expected[name].intact,
    hasPixels: Boolean(expected[name].pixels),
  }));
}
