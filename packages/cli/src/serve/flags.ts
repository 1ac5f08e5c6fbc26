// The flags of `dicom serve`, and those of them that do not go together.
import { quote } from "@x/dicom-io/checks";
import { flagFor, kindOf } from "../network/connect.ts";
import type { NetworkFlags } from "../network/flags.ts";
import { plain } from "../paths.ts";
import { UsageError } from "../terminal.ts";

/** Times are in milliseconds, and sizes in bytes. */
export interface ServeFlags {
  port: number;
  dicomPort?: number;
  destination?: string[];
  ae?: string;
  writable?: boolean;
  verbose?: boolean;
  plugin?: string[];
  host: string;
  tokenFile?: string;
  passwordFile?: string;
  user?: string;
  auth: boolean;
  allow?: string[];
  allowOrigin?: string[];
  allowHost?: string[];
  publicUrl?: string;
  cert?: string;
  key?: string;
  index?: string;
  indexName?: string;
  sync: boolean;
  charset?: string;
  movePort?: number;
  moveHost?: string;
  check: boolean;
  cacheSize?: number;
  cacheFolder?: string;
  timeout?: number;
  archiveUser?: string;
  archivePasswordFile?: string;
  archiveTokenFile?: string;
  archiveCa?: string;
  archiveCert?: string;
  archiveKey?: string;
  maxUpload?: number;
  maxResults?: number;
  maxConnections?: number;
  maxAssociations?: number;
  idleTimeout?: number;
  jobs?: number;
}

/** Each flag that does nothing without another. */
const NEEDS: Readonly<Partial<Record<keyof ServeFlags, keyof ServeFlags>>> = {
  destination: "dicomPort",
  allow: "dicomPort",
  maxAssociations: "dicomPort",
  moveHost: "movePort",
  indexName: "index",
  user: "passwordFile",
  archivePasswordFile: "archiveUser",
};
const OF_A_GATEWAY = /^(cache|archive|move)[A-Z]/;
const OF_DIMSE = /^(move[A-Z]|archive(Ca|Cert|Key)$)/;

/** Refuses flags that would do nothing, since their user believes that they do. */
export function checkFlags(address: string, flags: ServeFlags): void {
  for (const [name, needed] of Object.entries(NEEDS)) {
    if (name in flags && flags[needed] === undefined)
      throw new UsageError(`${flagFor(name)} needs ${flagFor(needed)}.`);
  }
  const kind = kindOf(address, flags);
  for (const name of Object.keys(flags)) {
    if (kind === "folder" && OF_A_GATEWAY.test(name)) throw new UsageError(`${flagFor(name)} is only for a gateway.`);
    if (kind === "web" && OF_DIMSE.test(name))
      throw new UsageError(`${flagFor(name)} is only for dicom:// and dicoms:// addresses.`);
  }
}

/** The flags with which the archive behind the server is opened. */
export function archiveFlagsOf(flags: ServeFlags): NetworkFlags {
  const { ae, timeout, charset, plugin, verbose, index, indexName, sync, writable, movePort } = flags;
  return {
    ...{ ae, timeout, charset, plugin, verbose, index, indexName, sync, writable, watch: true },
    receiveOn: movePort === undefined ? undefined : { port: movePort, host: flags.moveHost ?? flags.host },
    ...{ user: flags.archiveUser, passwordFile: flags.archivePasswordFile, tokenFile: flags.archiveTokenFile },
    ...{ ca: flags.archiveCa, cert: flags.archiveCert, key: flags.archiveKey },
  };
}

/** The places that --destination names, by title. An address may be just HOST:PORT. */
export function destinationsOf({ destination = [] }: ServeFlags): Record<string, string> {
  const entries = destination.map((text) => {
    const [, title, address] = /^([^=]+)=(.+)$/.exec(text)?.map(plain) ?? [];
    if (!title)
      throw new UsageError(`--destination takes TITLE=ADDRESS, as in VIEWER=10.0.0.7:104, not ${quote(text)}.`);
    const [, scheme = "dicom://", place] = /^(\w+:\/\/)?(.*)$/.exec(address) ?? [];
    return [title, scheme + (place.includes("@") ? place : `${encodeURIComponent(title)}@${place}`)];
  });
  const destinations = Object.fromEntries(entries);
  if (Object.keys(destinations).length < entries.length) throw new UsageError("--destination names one title twice.");
  return destinations;
}

/** The address of --public-url, with no "/" at its end. */
export function publicURLOf({ publicUrl }: ServeFlags): string | undefined {
  if (publicUrl === undefined) return undefined;
  const text = plain(publicUrl).replace(/\/$/, "");
  if (/^https?:\/\/[^?#@\s]+$/i.test(text) && URL.canParse(text)) return text.replace(/\/dicom-web$/, "");
  throw new UsageError("--public-url takes the viewer's address, such as https://example.org/pacs.");
}
