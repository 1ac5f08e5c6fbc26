// Series with known geometry. The arithmetic is written out here, so that it owes nothing to @x/dicom-volume.
import { Dataset, DicomFile, SOPClassUID } from "@x/dicom-core";
import { setPixelData } from "@x/dicom-pixel";
import fc from "fast-check";

export const AXIAL = { across: [1, 0, 0], down: [0, 1, 0], normal: [0, 0, 1] };

/** `origin` plus each `[direction, length]`. */
export const sum = (origin, ...steps) =>
  origin.map((start, axis) => steps.reduce((total, [direction, length]) => total + direction[axis] * length, start));

/** The directions after turning about z, x and z again. */
export function turned(a, b, c) {
  const aboutZ = ([x, y, z], t) => [x * Math.cos(t) - y * Math.sin(t), x * Math.sin(t) + y * Math.cos(t), z];
  const aboutX = ([x, y, z], t) => [x, y * Math.cos(t) - z * Math.sin(t), y * Math.sin(t) + z * Math.cos(t)];
  const [across, down, normal] = Object.values(AXIAL).map((each) => aboutZ(aboutX(aboutZ(each, a), b), c));
  return { across, down, normal };
}

const DEFAULTS = { ...AXIAL, size: [4, 3, 5], spacing: [0.5, 0.75, 2], origin: [-10, 20, 30] };

/** A scan's geometry: `at(i, j, k)` is a voxel's center. `offsets` gives uneven slices, `shear` a tilt. */
export function scanOf(changes = {}) {
  const scan = { ...DEFAULTS, shear: 0, ...changes };
  const { origin, across, down, normal, spacing, shear } = scan;
  const offsets = scan.offsets ?? Array.from({ length: scan.size[2] }, (_, k) => k * spacing[2]);
  const at = (i, j, k) =>
    sum(origin, [across, i * spacing[0]], [down, j * spacing[1] + shear * offsets[k]], [normal, offsets[k]]);
  return { ...scan, size: [scan.size[0], scan.size[1], offsets.length], at };
}

const angle = fc.oneof(
  fc.integer({ min: 0, max: 3 }).map((quarters) => (quarters * Math.PI) / 2),
  fc.integer({ min: 0, max: 6283 }).map((n) => n / 1000),
);
const triple = (each) => fc.tuple(each, each, each);

/** Scans of any orientation, size and spacing. */
export const anyScan = fc
  .record({
    angles: triple(angle),
    size: triple(fc.integer({ min: 2, max: 7 })),
    spacing: triple(fc.integer({ min: 30, max: 500 }).map((n) => n / 100)),
    origin: triple(fc.integer({ min: -50000, max: 50000 }).map((n) => n / 100)),
  })
  .map(({ angles, ...rest }) => scanOf({ ...turned(...angles), ...rest }));

/** Each voxel's own number. */
export const numbered = (i, j, k) => 300 + i + 10 * j + 100 * k;

/** Numbers as a scanner writes them. */
export const written = (values, decimals = 6) => values.map((value) => Number(value.toFixed(decimals)));

/** The values of a grid in the order of a volume's data. */
export function voxelsOf([columns, rows, slices], value, Type = Uint16Array) {
  return Type.from({ length: columns * rows * slices }, (_, at) =>
    value(at % columns, Math.floor(at / columns) % rows, Math.floor(at / columns / rows)),
  );
}

let instances = 0;

/** An image of `frames` frames of a scan's size, with no position. */
export function imageOf(scan, attributes, value = numbered, frames = 1, Type = Uint16Array) {
  const file = DicomFile.from(
    Dataset.from({
      SOPClassUID: SOPClassUID.CTImageStorage,
      // They say nothing of the order.
      SOPInstanceUID: `1.2.3.9.${(++instances * 7919) % 1000003}`,
      StudyInstanceUID: "1.2.3",
      SeriesInstanceUID: "1.2.3.1",
      FrameOfReferenceUID: "1.2.3.2",
      PatientID: "P1",
      PatientName: "Test^Phantom",
      Modality: "CT",
      ImageType: ["ORIGINAL", "PRIMARY", "AXIAL"],
      ImageOrientationPatient: written([...scan.across, ...scan.down]),
      PixelSpacing: [scan.spacing[1], scan.spacing[0]],
    }).merge(attributes),
  );
  const [columns, rows] = scan.size;
  setPixelData(file, { data: voxelsOf([columns, rows, frames], value, Type), rows, columns });
  return file;
}

/** One file for each slice. `attributes` may be a function of the slice. */
export function slicesOf(scan, { attributes = {}, value = numbered, decimals = 6, Type = Uint16Array } = {}) {
  return Array.from({ length: scan.size[2] }, (_, k) => {
    const own = typeof attributes === "function" ? attributes(k) : attributes;
    const place = { ImagePositionPatient: written(scan.at(0, 0, k), decimals) };
    return imageOf(scan, { ...place, ...own }, (i, j) => value(i, j, k), 1, Type);
  });
}

/** One enhanced image whose frames are the slices `order`. `groups` gives more functional groups for a frame. */
export function enhancedOf(scan, order, { groups = (_frame) => ({}), value = numbered } = {}) {
  const attributes = {
    SOPClassUID: SOPClassUID.EnhancedCTImageStorage,
    SharedFunctionalGroupsSequence: [
      {
        PlaneOrientationSequence: [{ ImageOrientationPatient: written([...scan.across, ...scan.down]) }],
        PixelMeasuresSequence: [{ PixelSpacing: [scan.spacing[1], scan.spacing[0]] }],
      },
    ],
    PerFrameFunctionalGroupsSequence: order.map((k, frame) => ({
      PlanePositionSequence: [{ ImagePositionPatient: written(scan.at(0, 0, k)) }],
      ...groups(frame),
    })),
  };
  const file = imageOf(scan, attributes, (i, j, frame) => value(i, j, order[frame], frame), order.length);
  file.delete("ImageOrientationPatient");
  file.delete("PixelSpacing");
  return file;
}

/** The center of a grid's voxel, from its affine. */
export const centerOf = ({ affine }, index) =>
  affine.slice(0, 3).map((row) => index.reduce((x, n, axis) => x + n * row[axis], row[3]));

/** The same voxels with their axes in another order, some of them reversed, as another program might save them. */
export function reoriented(voxels, order, flips) {
  const size = order.map((axis) => voxels.size[axis]);
  const source = (...index) =>
    [0, 1, 2].map((axis) => {
      const n = order.indexOf(axis);
      return flips[n] ? size[n] - 1 - index[n] : index[n];
    });
  const data = voxelsOf(
    size,
    (...index) => {
      const [i, j, k] = source(...index);
      return voxels.data[i + voxels.size[0] * (j + voxels.size[1] * k)];
    },
    voxels.data.constructor,
  );
  const origin = centerOf(voxels, source(0, 0, 0));
  const rows = origin.map((start, row) => [
    ...order.map((axis, n) => voxels.affine[row][axis] * (flips[n] ? -1 : 1)),
    start,
  ]);
  return { data, size, affine: [...rows, [0, 0, 0, 1]] };
}

/** Arguments for `reoriented`. */
export const anyAxes = fc.tuple(fc.shuffledSubarray([0, 1, 2], { minLength: 3 }), triple(fc.boolean()));

/**
 * An MR series of whole volumes at the same positions. `volumes` has each one's attributes, or a function that changes
 * a file. A voxel of volume `t` is `1000 * t` more than `numbered` says.
 */
export function volumesOf(scan, volumes) {
  return volumes.flatMap((own, t) => {
    const attributes = { Modality: "MR", ...(typeof own === "function" ? {} : own) };
    const files = slicesOf(scan, { attributes, value: (...index) => numbered(...index) + 1000 * t });
    if (typeof own === "function") for (const [k, file] of files.entries()) own(file, k);
    return files;
  });
}

/** Which of the volumes of `volumesOf` a loaded volume has at each time point. It throws if one mixes several. */
export function volumeNumbersIn({ data, timePoints }) {
  const length = data.length / timePoints;
  return Array.from({ length: timePoints }, (_, t) => {
    const numbers = new Set(
      Array.from(data.subarray(t * length, (t + 1) * length), (value) => Math.floor(value / 1000)),
    );
    if (numbers.size > 1) throw new Error(`time point ${t} mixes the volumes ${[...numbers]}`);
    return [...numbers][0];
  });
}
