// Targets with a fault planted at their second input, which the fuzzer's own tests must see it catch.
import { DicomError } from "@x/dicom-core";
import type { Target, TargetFactory } from "./target.ts";

const plant =
  (fault: () => unknown): TargetFactory =>
  (): Target<string> => {
    let count = JSON.parse(process.argv[2]).from;
    return {
      make: (random) => String(random.word()),
      async check() {
        if (count++ === 1) await fault();
        return true;
      },
    };
  };

const bug = (): unknown => (undefined as unknown as string).length;

function keepMaking(make: () => unknown): void {
  for (const kept = []; ; ) kept.push(make());
}

/** The planted faults, and one refusal that is no fault. */
export const TARGETS: Record<string, TargetFactory> = {
  refusal: plant(() => Promise.reject(new DicomError("CORRUPT", "Refused."))),
  throw: plant(bug),
  wrapped: plant(() => Promise.reject(new DicomError("CORRUPT", "Wrapped.", { cause: new RangeError("Inside.") }))),
  swallowed: plant(() => {
    try {
      bug();
    } catch {
      return;
    }
  }),
  loop: plant(() => {
    for (;;);
  }),
  stall: plant(() => new Promise(() => {})),
  array: plant(() => new Uint16Array(2 ** 30)),
  buffers: plant(() => keepMaking(() => new Uint8Array(2 ** 22).fill(1))),
  heap: plant(() => keepMaking(() => Array(2 ** 16).fill(0.5))),
};
