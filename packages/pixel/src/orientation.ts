// Turns pictures upright that are stored in one of EXIF's orientations (CIPA DC-008 4.6.4).

/** A change of orientation. The picture is mirrored first, and then transposed. */
export interface Turn {
  mirrorsColumns: boolean;
  mirrorsRows: boolean;
  transposes: boolean;
}

/** Interleaved samples, row by row. */
interface Picture<Data> {
  width: number;
  height: number;
  data: Data;
}

/** What undoes an orientation from 1 to 8. */
export function turnFor(orientation: number): Turn {
  return {
    mirrorsColumns: [2, 3, 7, 8].includes(orientation),
    mirrorsRows: [3, 4, 6, 7].includes(orientation),
    transposes: orientation >= 5,
  };
}

/** A turned copy of a picture. */
export function turnPixels<Data extends Uint8Array | Uint16Array>(picture: Picture<Data>, turn: Turn): Picture<Data> {
  const { width: columns, height: rows, data: source } = picture;
  const channels = source.length / (rows * columns);
  const [width, height] = turn.transposes ? [rows, columns] : [columns, rows];
  const data = new (source instanceof Uint16Array ? Uint16Array : Uint8Array)(source.length) as Data;
  for (let row = 0, from = 0; row < rows; row++) {
    const y = turn.mirrorsRows ? rows - 1 - row : row;
    for (let column = 0; column < columns; column++) {
      const x = turn.mirrorsColumns ? columns - 1 - column : column;
      const to = channels * (turn.transposes ? x * width + y : y * width + x);
      for (let channel = 0; channel < channels; channel++) data[to + channel] = source[from++];
    }
  }
  return { width, height, data };
}
