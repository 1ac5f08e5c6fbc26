import type { ScanKind, ScanOptions } from "@x/dicom-dicos";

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
