// Arithmetic on points and directions in three dimensions.

/** A point or a direction in the patient (x to the left, y to the back, z to the head, in mm), or a voxel's index. */
export type Vector = readonly [number, number, number];

/** A vector from a function of the axis. */
export function vector(at: (axis: number) => number): Vector {
  return [at(0), at(1), at(2)];
}

/** `from + times * step`. */
export function along(from: Vector, step: Vector, times: number): Vector {
  return [from[0] + times * step[0], from[1] + times * step[1], from[2] + times * step[2]];
}

/** `a - b`. */
export function minus(a: Vector, b: Vector): Vector {
  return along(a, b, -1);
}

/** `factor * a`. */
export function scaled(a: Vector, factor: number): Vector {
  return along([0, 0, 0], a, factor);
}

/** The scalar product. */
export function dot(a: Vector, b: Vector): number {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/** The vector product. */
export function cross(a: Vector, b: Vector): Vector {
  return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** The length. */
export function norm(a: Vector): number {
  return Math.sqrt(dot(a, a));
}

/** The distance between two points. */
export function distance(a: Vector, b: Vector): number {
  return norm(minus(a, b));
}

/** The same direction, with a length of 1. */
export function unit(a: Vector): Vector {
  const length = norm(a);
  return vector((axis) => a[axis] / length);
}

/** Whether a value is an array of `length` finite numbers. */
export function isNumbers(value: unknown, length: number): value is number[] {
  return Array.isArray(value) && value.length === length && value.every(Number.isFinite);
}

/** Whether a number of millimeters is within a kilometer. Beyond that, a value is damage, and sums of it lose their meaning. */
export function isPlausibleLength(value: number): boolean {
  return Math.abs(value) <= 1e6;
}

/** A length as a message gives it. */
export function millimeters(value: number): string {
  return `${Number(value.toFixed(3))} mm`;
}
