// What a client will take (PS3.18 8.7.5 to 8.7.8, RFC 9110 12.5.1).
import { parseMediaType } from "@x/dicom-web/multipart";
import type { Context } from "../context.ts";
import { HTTPError } from "./errors.ts";

/** One acceptable media type. */
export interface Acceptable {
  /** The media type of each thing, which may have wild cards. For a multipart reply it is that of the parts. */
  type: string;
  /** Whether the things go in a multipart reply. With a wild card for everything, either will do. */
  isMultipart: boolean | undefined;
  /** A UID, "*" for any, or nothing for the media type's default. */
  transferSyntax: string | undefined;
  quality: number;
}

const ANYTHING = "*/*";
/** Each is tried for each instance. */
const MOST_TYPES = 64;
/** Names from before the standard's, which clients still send. */
const OTHER_NAMES: Readonly<Record<string, string>> = {
  "image/x-jls": "image/jls",
  "image/x-dicom-rle": "image/dicom-rle",
  "image/dicom+jpeg": "image/jpeg",
  "image/dicom+jpeg-ls": "image/jls",
  "image/dicom+jp2": "image/jp2",
  "image/dicom+jpx": "image/jpx",
  "image/dicom+rle": "image/dicom-rle",
  "image/jpg": "image/jpeg",
};

function acceptableOf(range: string): Acceptable {
  const outer = parseMediaType(range);
  const isMultipart = /^multipart\/(related|\*)$/.test(outer.name);
  // Some clients put the transfer syntax inside the quotes of the type.
  const inner = isMultipart ? parseMediaType(outer.parameters.get("type") ?? ANYTHING) : outer;
  const quality = Number(outer.parameters.get("q") ?? 1);
  return {
    type: Object.hasOwn(OTHER_NAMES, inner.name) ? OTHER_NAMES[inner.name] : inner.name,
    isMultipart: outer.name === ANYTHING ? undefined : isMultipart,
    transferSyntax: outer.parameters.get("transfer-syntax") ?? inner.parameters.get("transfer-syntax"),
    quality: Number.isNaN(quality) ? 1 : quality,
  };
}

/** Whether a media type is within a range, which may have wild cards. */
export function isWithin(type: string, range: string): boolean {
  return range === ANYTHING || range === type || range === `${type.split("/")[0]}/*`;
}

/** A list of media types, such as an Accept header. */
export class Accept {
  /** The best first. Of equal quality, one without a wild card is better. */
  #acceptable: Acceptable[];
  #refused: Acceptable[];

  constructor(list: string | null | undefined) {
    const ranges = list?.match(/(?:[^,"]|"[^"]*")+/g)?.filter((range) => range.trim() !== "") ?? [];
    const all = (ranges.length > 0 ? ranges.slice(0, MOST_TYPES) : [ANYTHING]).map(acceptableOf);
    const wildCards = ({ type }: Acceptable): number => type.split("*").length;
    all.sort((one, other) => other.quality - one.quality || wildCards(one) - wildCards(other));
    this.#acceptable = all.filter(({ quality }) => quality > 0);
    this.#refused = all.filter(({ quality }) => quality <= 0);
  }

  /** What a request accepts. Its `accept` parameter, which is for links, goes before its header. */
  static of({ parameters, request }: Context): Accept {
    // A "+" that was not escaped has become a space.
    const inURL = parameters
      .getAll("accept")
      .join()
      .replace(/dicom (json|xml)/g, "dicom+$1");
    return new Accept(inURL || request.headers.get("accept"));
  }

  /** The entries, the best first. */
  get entries(): readonly Acceptable[] {
    return this.#acceptable;
  }

  /** The same list, with only some of its acceptable entries. */
  only(isKept: (entry: Acceptable) => boolean): Accept {
    const fewer = new Accept(undefined);
    fewer.#acceptable = this.#acceptable.filter(isKept);
    fewer.#refused = this.#refused;
    return fewer;
  }

  /** Whether a media type was ruled out by name, with a quality of 0. */
  refuses(type: string, transferSyntax?: string): boolean {
    return this.#refused.some(
      (each) => each.type === type && [undefined, transferSyntax].includes(each.transferSyntax),
    );
  }

  /** The best entry for one of some media types, with that type in place of any wild card. The first is the default. */
  choose(types: readonly string[], fits: (entry: Acceptable) => boolean = () => true): Acceptable {
    for (const entry of this.#acceptable) {
      const type = types.find(
        (each) => isWithin(each, entry.type) && !this.refuses(each) && fits({ ...entry, type: each }),
      );
      if (type) return { ...entry, type };
    }
    throw notAcceptable(types.join(" or "));
  }
}

/** The error for a request that accepts nothing that there is. */
export function notAcceptable(offered: string): HTTPError {
  return new HTTPError(406, `None of the accepted media types can be given. This resource comes as ${offered}.`);
}
