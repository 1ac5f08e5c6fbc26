// The runtime's text decoders. A runtime that was built without ICU has few, and none that is strict.
import { DicomError } from "../error.ts";

const lenient = /* @__PURE__ */ new Map<string, TextDecoder>();
const strict = /* @__PURE__ */ new Map<string, TextDecoder | undefined>();

/** A decoder that gives U+FFFD for what is not valid. It is made on first use. */
export function decoderOf(label: string): TextDecoder {
  let decoder = lenient.get(label);
  if (decoder) return decoder;
  try {
    decoder = new TextDecoder(label, { ignoreBOM: true });
  } catch (cause) {
    const message = `This runtime cannot decode ${label} text. Use one with full ICU data, as Node's own builds have.`;
    throw new DicomError("UNSUPPORTED_CHARSET", message, { cause });
  }
  lenient.set(label, decoder);
  return decoder;
}

/** The text, or `undefined` if the bytes are not valid in the encoding. */
export function decodeStrictly(label: string, bytes: Uint8Array): string | undefined {
  if (!strict.has(label)) strict.set(label, strictDecoderOf(label));
  const decoder = strict.get(label);
  if (!decoder) {
    const text = decoderOf(label).decode(bytes);
    return text.includes("\ufffd") ? undefined : text;
  }
  try {
    return decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

function strictDecoderOf(label: string): TextDecoder | undefined {
  try {
    return new TextDecoder(label, { fatal: true, ignoreBOM: true });
  } catch {
    return undefined;
  }
}
