// A reply in JSON, one data set at a time, so that neither a long search nor a study's metadata is ever one string.
import { connectionLost, protocolError, tooLarge } from "@x/dicom-core/internal/archive";
import { concatBytes } from "@x/dicom-io";

/** What to ask for. Older servers know only the second. */
export const ACCEPT_JSON: readonly string[] = ["application/dicom+json", "application/json"];

/** The header of a whole slide, with a position for each tile, can reach a hundred megabytes. */
const MAX_OBJECT_BYTES = 2 ** 28;

const [QUOTE, BACKSLASH, OPEN_OBJECT, CLOSE_OBJECT] = Array.from('"\\{}', (character) => character.charCodeAt(0));

/** What may lie before the first object, between two, and after the last, with white space taken out. */
const [BEFORE_LIST, BETWEEN, AFTER_LIST] = ["[", ",", "]"];
const NO_OBJECTS = ["", "[]", "null"];
const IGNORED = /[ \t\r\n\xef\xbb\xbf]/;
const LONGEST_GAP = 4;

/** The objects of a JSON list, or a lone object. An empty body has none. */
export async function* jsonObjects(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<unknown, void> {
  const finder = new ObjectEndFinder();
  let pieces: Uint8Array[] = [];
  let length = 0;
  let gap = "";
  let isList: boolean | undefined;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (length === 0) {
        if (chunk[at] !== OPEN_OBJECT) {
          const character = String.fromCharCode(chunk[at++]);
          if (!IGNORED.test(character)) gap += character;
          if (gap.length > LONGEST_GAP) throw notJSON();
          continue;
        }
        const expected = isList === undefined ? ["", BEFORE_LIST] : isList ? [BETWEEN] : [];
        if (!expected.includes(gap)) throw notJSON();
        isList = gap !== "";
        gap = "";
      }
      const end = finder.endIn(chunk, at);
      pieces.push(chunk.subarray(at, end));
      length += (end ?? chunk.length) - at;
      if (length > MAX_OBJECT_BYTES) throw tooLarge("a data set in JSON", MAX_OBJECT_BYTES);
      if (end === undefined) break;
      yield parseObject(concatBytes(pieces));
      [pieces, length, at] = [[], 0, end];
    }
  }
  const endings = isList === undefined ? NO_OBJECTS : [isList ? AFTER_LIST : ""];
  if (length === 0 && endings.includes(gap)) return;
  throw ["", BEFORE_LIST, BETWEEN].includes(gap)
    ? connectionLost("ended its reply in the middle of the JSON")
    : notJSON();
}

/** Counts braces, outside of strings, across chunks. */
class ObjectEndFinder {
  #depth = 0;
  #inString = false;
  #isEscaped = false;

  /** The index after the object's last byte, if that is in this chunk. */
  endIn(chunk: Uint8Array, from: number): number | undefined {
    for (let at = from; at < chunk.length; at++) {
      const byte = chunk[at];
      if (this.#isEscaped) this.#isEscaped = false;
      else if (byte === QUOTE) this.#inString = !this.#inString;
      else if (this.#inString) this.#isEscaped = byte === BACKSLASH;
      else if (byte === OPEN_OBJECT) this.#depth++;
      else if (byte === CLOSE_OBJECT && --this.#depth === 0) return at + 1;
    }
    return undefined;
  }
}

function parseObject(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch {
    // The parser's own message would quote a patient's data.
    throw protocolError("sent JSON that is malformed, or not in UTF-8");
  }
}

function notJSON(): Error {
  return protocolError(
    "did not answer in DICOM JSON. Check that the address is its DICOMweb root, and needs no login page",
  );
}
