/** The targets, each with its share of a run's inputs. */
export const SHARES: Readonly<Record<string, number>> = {
  read: 12,
  dataset: 8,
  write: 12,
  json: 8,
  charset: 10,
  frames: 6,
  rle: 6,
  jpeg: 8,
  render: 8,
  dicomdir: 4,
  sr: 4,
  query: 6,
  values: 8,
  dicos: 4,
  multipart: 4,
};
