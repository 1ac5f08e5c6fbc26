// New UIDs, patient pseudonyms and date shifts, each from HMAC-SHA-256 of a label and the original.
// This is a stored format, set out in docs/de-identification.md: a change would cut archives off from their past.
import { hmac } from "@noble/hashes/hmac.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, utf8ToBytes } from "@noble/hashes/utils.js";
import type { Dataset } from "@x/dicom-core";
import { textIn } from "./text.ts";

/** What stands in for one patient. */
export interface Patient {
  pseudonym: string;
  /** The days that dates move back by. */
  shift: number;
}

const LEAST_SHIFT = 366;
const SHIFTS = 3652;
const MOST_REMEMBERED = 4096;

/** Remembers recent results, as the files of a study share most of their UIDs. */
function remembering<T>(compute: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    let result = known.get(text);
    if (result === undefined) {
      result = compute(text);
      if (known.size === MOST_REMEMBERED) known.clear();
      if (text.length <= 256) known.set(text, result);
    }
    return result;
  };
}

/** The replacements that one secret gives. */
export class Pseudonyms {
  readonly #keyed: ReturnType<typeof hmac.create>;

  constructor(secret: string | Uint8Array = crypto.getRandomValues(new Uint8Array(32))) {
    this.#keyed = hmac.create(sha256, typeof secret === "string" ? utf8ToBytes(secret) : secret);
  }

  #hash(message: string): Uint8Array {
    return this.#keyed.clone().update(utf8ToBytes(message)).digest();
  }

  /** A UUID of version 8 (RFC 9562) under 2.25. */
  readonly uid = remembering((original) => {
    if (original === "") return original;
    const bytes = this.#hash(`uid\0${original}`).subarray(0, 16);
    bytes[6] = (bytes[6] & 0x0f) | 0x80;
    bytes[8] = (bytes[8] & 0x3f) | 0x80;
    return `2.25.${BigInt(`0x${bytesToHex(bytes)}`)}`;
  });

  /** The patient with an identity from `identityOf`. */
  readonly patient = remembering((identity): Patient => {
    const hex = bytesToHex(this.#hash(`patient\0${identity}`));
    return {
      pseudonym: hex.slice(0, 20).toUpperCase(),
      shift: LEAST_SHIFT + (Number.parseInt(hex.slice(-8), 16) % SHIFTS),
    };
  });
}

/** Who a data set is about. An ID means something only with its issuer. */
export function identityOf(dataset: Dataset): string {
  const textOf = (tag: number): string => textIn(dataset, tag);
  const id = textOf(0x00100020);
  if (id) return `id\0${id}\0${textOf(0x00100021)}`;
  const name = textOf(0x00100010);
  let end = name.length;
  while (end > 0 && "^= ".includes(name[end - 1])) end--;
  return end > 0 ? `name\0${name.slice(0, end)}\0${textOf(0x00100030)}` : `study\0${textOf(0x0020000d)}`;
}
