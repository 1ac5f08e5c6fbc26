import { buildScan, type ScanKind, type ScanOptions } from "@x/dicom-dicos";
import { write } from "@x/dicom-writer";

export const device = {
  id: "LANE 4",
  manufacturer: "Example",
  model: "X1",
  serialNumber: "77",
  softwareVersions: ["1.0", "2.0"],
  location: "AAA",
  address: "Terminal 1",
  calibrated: new Date("2024-01-01T06:00:00Z"),
};

export const KINDS: ScanKind[] = ["CT", "DXForPresentation", "DXForProcessing", "AIT2D", "AIT3D"];

/** A small scan, 40 columns by 34 rows, with 3 frames if it is a volume. No two of its lengths are the same. */
export function scanOptions(kind: ScanKind, more = {}): ScanOptions {
  const frames = kind === "CT" || kind === "AIT3D" ? 3 : 1;
  return {
    kind,
    object: { id: "0123456789", issuer: "Example Air" },
    device,
    date: new Date("2024-01-02T03:04:05Z"),
    columns: 40,
    rows: 34,
    data: Uint16Array.from({ length: 40 * 34 * frames }, (_, i) => (i * 37) % 60001),
    spacing: frames > 1 ? [0.5, 0.75, 2] : [0.5, 0.75],
    aitType: kind.startsWith("AIT") ? "ACTIVE_MMW" : undefined,
    ...more,
  };
}

export const threat = {
  assessments: [{ category: "EXPLOSIVE", probability: 0.9 }],
  representations: [{ boundingBox: { base: [1, 2, 0], extents: [10, 20, 3] }, mass: 250.1, density: 1.6 }],
};

export const verdict = {
  decision: "ALARM",
  algorithm: ["Example", "3.1"],
  processingTime: 120,
  date: new Date("2024-01-02T03:04:06Z"),
};

const WIDE_SAMPLES = [
  { sampleType: "uint32", suffix: ".1", header: "\xe0\x7f\x11\0OL\0\0", samples: Uint32Array.of(0, 1e9, 2e9, 3e9) },
  // The SDK leaves out the two reserved bytes here, and stores integers under the VR of doubles.
  {
    sampleType: "uint64",
    suffix: ".2",
    header: "\xe0\x7f\x12\0OD",
    samples: BigUint64Array.of(0n, 1n << 40n, 2n << 40n, 3n << 40n),
  },
  {
    sampleType: "float32",
    suffix: ".3",
    header: "\xe0\x7f\x13\0OF\0\0",
    samples: Float32Array.of(-0.25, 0, 0.25, 0.5),
  },
];

/** The six SOP classes for wide samples, each with four evenly rising samples. */
export const WIDE_SCANS = [
  ["DXForProcessing", "1.2.840.10008.5.1.4.1.1.501.2.2"],
  ["AIT2D", "1.2.840.10008.5.1.4.1.1.501.4"],
].flatMap(([kind, base]) =>
  WIDE_SAMPLES.map((wide) => ({ ...wide, kind: kind as ScanKind, sopClass: base + wide.suffix })),
);

/** The bytes of one of `WIDE_SCANS`, with its pixel element as the reference SDK writes it. */
export async function sdkScan({ kind, sopClass, header, samples }: (typeof WIDE_SCANS)[number]): Promise<Uint8Array> {
  const file = await buildScan(scanOptions(kind, { data: new Uint16Array(4), rows: 2, columns: 2 }));
  const bits = 8 * samples.BYTES_PER_ELEMENT;
  file.merge({ SOPClassUID: sopClass, BitsAllocated: bits, BitsStored: bits, HighBit: bits - 1 }).delete("PixelData");
  const length = new Uint8Array(Uint32Array.of(samples.byteLength).buffer);
  return new Uint8Array(
    Buffer.concat([write(file), Buffer.from(header, "latin1"), length, new Uint8Array(samples.buffer)]),
  );
}
