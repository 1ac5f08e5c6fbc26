// Test files that the toolkit had no part in writing, and what they should look like.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { el, image, part10 } from "../../../tests/support/build.ts";

/** Writes a gray image, 2 by 2 unless `size` says otherwise. `pixels` are 16-bit samples, or the element itself. */
export function writeImage(folder, name, options = {}) {
  const { patient = "Doe^Jane", series = 1, number = 1, z = 0, size = {}, pixels = [0, 0, 0, 0] } = options;
  const path = join(folder, name);
  const dataset = [
    el(0x00080016, "UI", "1.2.840.10008.5.1.4.1.1.7"),
    el(0x00080018, "UI", `2.25.${series}.${number}`),
    el(0x00080060, "CS", "CT"),
    el(0x0008103e, "LO", options.description ?? `Series ${series}`),
    options.sequence ?? [],
    el(0x00100010, "PN", patient),
    el(0x00100020, "LO", "MRN-7731"),
    el(0x0020000d, "UI", "2.25.100"),
    el(0x0020000e, "UI", `2.25.100.${series}`),
    el(0x00200011, "IS", String(series)),
    el(0x00200013, "IS", String(number)),
    el(0x00200032, "DS", `0\\0\\${z}`),
    el(0x00200037, "DS", "1\\0\\0\\0\\1\\0"),
    image({ bits: 16, ...size }),
    el(0x00280030, "DS", options.spacing ?? "1\\1"),
    // With this window, a sample up to 255 is its own gray level.
    el(0x00281050, "DS", "128"),
    el(0x00281051, "DS", "256"),
    Array.isArray(pixels) ? el(0x7fe00010, "OW", pixels) : pixels,
  ];
  writeFileSync(path, part10(dataset));
  return path;
}

/** The RGBA of samples under the linear window of PS3.3 C.11.2.1.2.1. */
export function windowed(samples, center = 128, width = 256) {
  return samples.flatMap((sample) => {
    const gray = Math.round(255 * Math.max(0, Math.min(1, (sample - (center - 0.5)) / (width - 1) + 0.5)));
    return [gray, gray, gray, 255];
  });
}
