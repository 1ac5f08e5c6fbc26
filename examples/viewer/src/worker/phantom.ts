// A made-up head for CT, built from ellipsoids. Axes are the patient's, in millimeters: left, back and up.

type Ellipsoid = [x: number, y: number, z: number, rx: number, ry: number, rz: number, turn: number, hu: number];

const mirrored = ([x, y, z, rx, ry, rz, turn, hu]: Ellipsoid): Ellipsoid[] => [
  [x, y, z, rx, ry, rz, turn, hu],
  [-x, y, z, rx, ry, rz, -turn, hu],
];

const VENTRICLES = [...mirrored([10, -22, 4, 5, 18, 17, 0.3, 5]), ...mirrored([16, 24, 2, 6, 21, 16, -0.45, 5])];
const BLEED: Ellipsoid = [-42, -18, 4, 7, 10, 12, 0.5, 70];

/** Each part is painted over those before it. */
const PARTS: Ellipsoid[] = [
  [0, 0, 0, 80, 101, 88, 0, 30], // scalp
  [0, 0, 0, 78, 99, 86, 0, -70], // fat
  [0, 0, 0, 75, 96, 83, 0, 1100], // skull
  [0, 0, 0, 69, 89, 77, 0, 8], // fluid
  [0, 0, 0, 67, 87, 75, 0, 42], // gray matter
  ...mirrored([29, 1, 4, 27, 68, 56, 0, 27]), // white matter
  [0, 0, 10, 1, 87, 66, 0, 12], // fissure
  ...mirrored([24, -6, -4, 8, 17, 16, -0.3, 40]), // nuclei
  ...VENTRICLES,
  [0, 12, -2, 2.5, 2.5, 5, 0, 300], // calcification
  [-42, -18, 4, 12, 15, 17, 0.5, 18], // swelling
  BLEED,
  ...[4, 3, 2, 1.2].map((r, i): Ellipsoid => [-15 + 11 * i, 64, 0, r, r, 30, 0, 62]), // rods of falling size
];

/** A square slice: its side in pixels, its first pixel, and the steps to the next column and row. */
type Square = [size: number, origin: number[], across: number[], down: number[]];

/** Visits each pixel in a part, with how far inside it is: 0 at the surface, 1 at the center. */
function eachPixelIn(
  [x, y, z, rx, ry, rz, turn]: Ellipsoid,
  [size, origin, across, down]: Square,
  visit: (pixel: number, depth: number) => void,
): void {
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  // In these coordinates the part is the unit sphere.
  const local = ([a, b, c]: number[]): number[] => [(a * cos + b * sin) / rx, (b * cos - a * sin) / ry, c / rz];
  const [o, u, v] = [[origin[0] - x, origin[1] - y, origin[2] - z], across, down].map(local);
  for (let row = 0, i = 0; row < size; row++) {
    for (let column = 0; column < size; column++, i++) {
      const a = o[0] + column * u[0] + row * v[0];
      const b = o[1] + column * u[1] + row * v[1];
      const c = o[2] + column * u[2] + row * v[2];
      const square = a * a + b * b + c * c;
      if (square < 1) visit(i, 1 - Math.sqrt(square));
    }
  }
}

/** A slice in Hounsfield units, with some noise. */
export function slice(...square: Square): Int16Array {
  const values = new Float32Array(square[0] ** 2).fill(-1000);
  for (const part of PARTS) {
    const [, , , rx, ry, rz, , hu] = part;
    const sharpness = Math.min(rx, ry, rz) / (Math.abs(hu - 30) > 60 ? 0.8 : 1.6);
    eachPixelIn(part, square, (i, depth) => {
      values[i] += (hu - values[i]) * Math.min(1, depth * sharpness);
    });
  }
  const pixels = new Int16Array(values.length);
  for (let i = 0; i < values.length; i++) pixels[i] = Math.round(values[i] + 5 * (Math.random() - Math.random()));
  return pixels;
}

/** A slice with 1 in the ventricles and 2 in the bleed. */
export function labels(...square: Square): Uint8Array {
  const values = new Uint8Array(square[0] ** 2);
  for (const part of [...VENTRICLES, BLEED]) {
    eachPixelIn(part, square, (i) => {
      values[i] = part === BLEED ? 2 : 1;
    });
  }
  return values;
}
