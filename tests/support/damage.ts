import { DicomError, type DicomFile, parse } from "@x/dicom-core";
import fc from "fast-check";
import { expect } from "vitest";

/** Changes a few bytes of a file, many times over. `read` must return or throw a DicomError, and mostly return. */
export async function survivesDamage(bytes: Uint8Array, read: (file: DicomFile) => unknown): Promise<void> {
  const numRuns = Number(process.env.RUNS ?? 200);
  const change = fc.tuple(fc.integer({ min: 132, max: bytes.length - 1 }), fc.nat(255));
  let returned = 0;
  const property = fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 3 }), async (changes) => {
    const damaged = bytes.slice();
    for (const [at, value] of changes) damaged[at] = value;
    try {
      await read(parse(damaged));
      returned++;
    } catch (error) {
      if (!(error instanceof DicomError)) throw error;
    }
  });
  await fc.assert(property, { numRuns, unbiased: true });
  expect(returned).toBeGreaterThan(numRuns / 4);
}
