const word = (value: number) => [value >> 8, value & 255];
const segment = (marker: number, body: number[]) => [255, marker, ...word(body.length + 2), ...body];
const binary = (value: number, length: number) => value.toString(2).padStart(length, "0");

type Pixels = { data: ArrayLike<number> } & Record<"rows" | "columns" | "samplesPerPixel" | "bitsStored", number>;

/** The code length of each of the 17 categories, in the order that a table lists them. */
const LENGTHS = {
  even: Array<number>(17).fill(5),
  uneven: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 16, 16, 16],
};

/** A table that lists the categories from `first` on: its definition, and the code of each category. */
function huffmanTable(lengths: number[], first: number) {
  const symbols = lengths.map((_, i) => (first + i) % 17);
  const counts = Array.from({ length: 16 }, (_, i) => lengths.filter((length) => length === i + 1).length);
  const codes: string[] = [];
  for (let i = 0, code = 0; i < 17; i++) {
    codes[symbols[i]] = binary(code, lengths[i]);
    code = (code + 1) << (lengths[i + 1] - lengths[i]);
  }
  return { definition: [...counts, ...symbols], codes };
}

/**
 * A slow lossless JPEG writer that follows T.81 Annex H line by line, for the forms that no tool at
 * hand writes: restart intervals, and a scan for each component. Every category has a 5-bit code, or with
 * `unevenCodes`, each component has a table of its own with codes of 1 to 16 bits.
 */
export function losslessJpeg(
  pixels: Pixels,
  { predictor = 1, pointTransform = 0, restartRows = 0, separateScans = false, unevenCodes = false },
) {
  const { data, rows, columns, samplesPerPixel, bitsStored } = pixels;
  const all = Array.from({ length: samplesPerPixel }, (_, c) => c);
  const tables = unevenCodes ? all.map((c) => huffmanTable(LENGTHS.uneven, 5 * c)) : [huffmanTable(LENGTHS.even, 0)];
  const out = [
    ...[255, 0xd8],
    ...segment(0xc3, [
      bitsStored,
      ...word(rows),
      ...word(columns),
      all.length,
      ...all.flatMap((c) => [c + 1, 0x11, 0]),
    ]),
    ...tables.flatMap(({ definition }, id) => segment(0xc4, [id, ...definition])),
    ...segment(0xdd, word(restartRows * columns)),
  ];
  const at = (y: number, x: number, c: number) =>
    (data[(y * columns + x) * samplesPerPixel + c] & (2 ** bitsStored - 1)) >> pointTransform;
  const predict = (y: number, x: number, c: number) => {
    if (y % (restartRows || rows) === 0) return x === 0 ? 2 ** (bitsStored - pointTransform - 1) : at(y, x - 1, c);
    if (x === 0) return at(y - 1, x, c);
    const [a, b, d] = [at(y, x - 1, c), at(y - 1, x, c), at(y - 1, x - 1, c)];
    return [a, b, d, a + b - d, a + ((b - d) >> 1), b + ((a - d) >> 1), (a + b) >> 1][predictor - 1];
  };
  for (const scan of separateScans ? all.map((c) => [c]) : [all]) {
    const selectors = scan.flatMap((c) => [c + 1, (c % tables.length) << 4]);
    out.push(...segment(0xda, [scan.length, ...selectors, predictor, 0, pointTransform]));
    let bits = "";
    for (let y = 0; y < rows; y++) {
      for (let i = 0; i < columns * scan.length; i++) {
        const [x, c] = [Math.floor(i / scan.length), scan[i % scan.length]];
        const difference = ((at(y, x, c) - predict(y, x, c)) << 16) >> 16;
        const size = 32 - Math.clz32(Math.abs(difference));
        bits += tables[c % tables.length].codes[size];
        if (size % 16) bits += binary(difference < 0 ? difference + 2 ** size - 1 : difference, size);
      }
      if (y + 1 < rows && (y + 1) % restartRows !== 0) continue;
      for (const text of bits.match(/.{1,8}/g) ?? []) {
        const byte = Number.parseInt(text.padEnd(8, "1"), 2);
        out.push(...(byte === 255 ? [255, 0] : [byte]));
      }
      bits = "";
      if (y + 1 < rows) out.push(255, 0xd0 + (((y + 1) / restartRows - 1) % 8));
    }
  }
  return Uint8Array.from([...out, 255, 0xd9]);
}
