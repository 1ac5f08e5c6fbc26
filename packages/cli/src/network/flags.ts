import type { ReceiveOn } from "@x/dicom-dimse";

/** The paths of PEM files. */
export interface TlsFlags {
  ca?: string;
  cert?: string;
  key?: string;
  serverName?: string | undefined;
}

/** The flags of every command that calls an archive. */
export interface NetworkFlags extends TlsFlags {
  ae?: string;
  /** In milliseconds. */
  timeout?: number;
  user?: string;
  passwordFile?: string;
  tokenFile?: string;
  charset?: string;
  plugin?: string[];
  verbose?: boolean;
  /** For a folder: an SQLite file or a postgres:// address. */
  index?: string;
  indexName?: string;
  sync?: boolean;
  /** No flag, but a command's wish to notice files that appear in a folder. */
  watch?: boolean;
  /** No flag, but the password and the token to use in place of those in DICOM_PASSWORD and DICOM_TOKEN. */
  environment?: Record<string, string | undefined>;
  /** No flag, but a command's wish to store in a folder. */
  writable?: boolean;
  /** No flag, but a command's wish to open no association before its first call. */
  lazy?: boolean;
  /** No flag, but a command's wish to retrieve from a dicom(s):// address by C-MOVE, and to receive there. */
  receiveOn?: ReceiveOn | undefined;
}

/** The flags of a command that stores what arrives. */
export interface StoringFlags {
  output: string;
  sync: boolean;
  host?: string;
}
