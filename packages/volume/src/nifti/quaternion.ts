// NIfTI's qform holds a rotation as the last three parts of a unit quaternion whose first part is not negative.
import type { Axes } from "../geometry/grid.ts";
import type { Vector } from "../geometry/vector.ts";

/** The parts b, c and d for a rotation, given as the three right-handed unit vectors that are its columns. */
export function quaternionOf([[xx, yx, zx], [xy, yy, zy], [xz, yz, zz]]: Axes): Vector {
  // Each row is the quaternion times four times one of its parts. The largest part loses the least precision.
  const rows = [
    [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
    [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
    [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
    [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
  ];
  const diagonal = rows.map((row, n) => row[n]);
  const [a, b, c, d] = rows[diagonal.indexOf(Math.max(...diagonal))];
  const length = Math.hypot(a, b, c, d) * (a < 0 ? -1 : 1);
  return [b / length, c / length, d / length];
}

/** The columns of the rotation for the parts b, c and d. */
export function rotationOf(parts: Vector): Axes {
  const rest = 1 - Math.hypot(...parts) ** 2;
  // As the format's own library does, a remainder that is only rounding is taken for half a turn.
  const a = rest < 1e-7 ? 0 : Math.sqrt(rest);
  const [b, c, d] = parts.map((part) => part / Math.hypot(a, ...parts));
  return [
    [a * a + b * b - c * c - d * d, 2 * (b * c + a * d), 2 * (b * d - a * c)],
    [2 * (b * c - a * d), a * a + c * c - b * b - d * d, 2 * (c * d + a * b)],
    [2 * (b * d + a * c), 2 * (c * d - a * b), a * a + d * d - b * b - c * c],
  ];
}
