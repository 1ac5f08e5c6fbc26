// Writes multipart/related bodies (PS3.18 8.6.1.2).
import { bytesOf, type Chunks, type Content } from "./reply.ts";

/** One thing in a reply. */
export interface Part {
  /** Its media type, without parameters. */
  type: string;
  transferSyntax?: string | undefined;
  location?: string | undefined;
  /** An array, if it is at hand. */
  body: Chunks;
}

/** The Content-Type of a thing. A transfer syntax comes from a file, and so may be any text. */
export function contentTypeOf({ type, transferSyntax }: Part): string {
  return transferSyntax && /^[\d.]+$/.test(transferSyntax) ? `${type}; transfer-syntax=${transferSyntax}` : type;
}

function headOf(part: Part, boundary: string): Uint8Array {
  const { location, body } = part;
  const length = Array.isArray(body) && body.reduce((sum, chunk) => sum + chunk.length, 0);
  const lines = [
    `--${boundary}`,
    `Content-Type: ${contentTypeOf(part)}`,
    location && `Content-Location: ${location}`,
    length && `Content-Length: ${length}`,
  ];
  return bytesOf(`${lines.filter(Boolean).join("\r\n")}\r\n\r\n`);
}

const NEW_LINE = bytesOf("\r\n");

/** The closing boundary is written only once every part has been, so that no failure looks like the end. */
async function* bodyOf(first: Part, rest: AsyncIterable<Part>, boundary: string): AsyncGenerator<Uint8Array, void> {
  yield headOf(first, boundary);
  yield* first.body;
  for await (const part of rest) {
    yield NEW_LINE;
    yield headOf(part, boundary);
    yield* part.body;
  }
  yield bytesOf(`\r\n--${boundary}--\r\n`);
}

/** Passes chunks on, and ends `parts` however that ends, so that the file behind the current part is closed. */
async function* closing(chunks: Chunks, parts: AsyncGenerator<Part, void>): AsyncGenerator<Uint8Array, void> {
  try {
    yield* chunks;
  } finally {
    await parts.return();
  }
}

// With 122 random bits, no file holds it by chance or by design.
const newBoundary = (): string => crypto.randomUUID();

const multipartType = ({ type }: Part, boundary: string): string =>
  `multipart/related; type="${type}"; boundary=${boundary}`;

/** The content that has one part, which is at hand. */
export function onePart(part: Part & { body: Uint8Array[] }, isMultipart: boolean): Content {
  if (!isMultipart) return { type: contentTypeOf(part), body: part.body };
  const boundary = newBoundary();
  const body = [headOf(part, boundary), ...part.body, bytesOf(`\r\n--${boundary}--\r\n`)];
  return { type: multipartType(part, boundary), body };
}

/**
 * The content that has some parts, or without `isMultipart` the first alone. Each is read to its end before the next is
 * asked for. It throws what `ifNone` gives if there are none.
 */
export async function partsContent(
  parts: AsyncGenerator<Part, void>,
  isMultipart: boolean,
  ifNone: () => Error,
): Promise<Content> {
  const { done, value: first } = await parts.next();
  if (done) throw ifNone();
  if (!isMultipart) return { type: contentTypeOf(first), body: closing(first.body, parts) };
  const boundary = newBoundary();
  return { type: multipartType(first, boundary), body: closing(bodyOf(first, parts, boundary), parts) };
}
