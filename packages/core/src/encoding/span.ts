/** A run of bytes in a value or a file. */
export interface Span {
  offset: number;
  length: number;
}
