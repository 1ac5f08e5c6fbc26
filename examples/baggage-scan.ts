// Builds a compressed DICOS CT of a bag, reads its volume, finds a dense block in it, and reports that as a threat.
// Run it with: npx tsx examples/baggage-scan.ts
import { parse, TransferSyntaxUID } from "@x/dicom-core";
import { buildScan, buildThreatReport, readThreatReport, readVolume, type Vector } from "@x/dicom-dicos";
import { write } from "@x/dicom-writer";

const [columns, rows, frames] = [64, 48, 32];
const data = new Uint16Array(columns * rows * frames);
for (let z = 5; z < 15; z++) {
  for (let y = 10; y < 30; y++) data.fill(1600, (z * rows + y) * columns + 20, (z * rows + y) * columns + 45);
}

const bytes = write(
  await buildScan({
    kind: "CT",
    object: { id: "0123456789", issuer: "Example Air", idType: "BARCODE" },
    device: {
      id: "LANE 4",
      manufacturer: "Example",
      model: "X1",
      serialNumber: "77",
      softwareVersions: ["1.0"],
      location: "AAA",
      address: "Terminal 1",
      calibrated: new Date(),
    },
    data,
    columns,
    rows,
    spacing: [2, 2, 5],
    content: "DENSITY",
    rescale: { slope: 0.001, intercept: 0, type: "g/cm3" },
    transferSyntax: TransferSyntaxUID.RLELossless,
  }),
);

// On the receiving side: the box around all that is denser than water, and its mass.
const scan = parse(bytes);
const volume = await readVolume(scan);
const voxel = (volume.spacing[0] * volume.spacing[1] * volume.spacing[2]) / 1000;
const [low, high] = [Infinity, -Infinity].map((end) => [end, end, end]);
let [mass, size] = [0, 0];
volume.data.forEach((stored, i) => {
  const density = stored * volume.rescale.slope + volume.rescale.intercept;
  if (density <= 1) return;
  mass += density * voxel;
  size += voxel;
  const row = Math.floor(i / volume.columns);
  for (const [axis, at] of [i % volume.columns, row % volume.rows, Math.floor(row / volume.rows)].entries()) {
    low[axis] = Math.min(low[axis], at);
    high[axis] = Math.max(high[axis], at + 1);
  }
});
const base: Vector = [low[0], low[1], low[2]];
const extents: Vector = [high[0] - low[0], high[1] - low[1], high[2] - low[2]];

const report = buildThreatReport({
  scans: [scan],
  decision: "ALARM",
  algorithm: ["Example", "1.0"],
  processingTime: 40,
  threats: [
    {
      assessments: [{ category: "ANOMALY", probability: 0.8 }],
      representations: [{ boundingBox: { base, extents }, mass, density: mass / size }],
    },
  ],
});

const { decision, threats } = readThreatReport(parse(write(report)));
for (const { assessments, representations } of threats) {
  const [{ mass, boundingBox }] = representations;
  console.log(
    `${decision}: ${assessments[0].category} of ${mass} g at ${boundingBox?.base}, size ${boundingBox?.extents}`,
  );
}
