// The options of `connect`, checked.

import type { CallOptions, Trace } from "@x/dicom-archive";
import { checkPositive, DEFAULT_TIMEOUT, safeTrace } from "@x/dicom-archive/internal/peer";
import { DicomError } from "@x/dicom-core";
import { checkFunction, checkOptions, type Shape } from "@x/dicom-io/checks";
import { type Address, checkedTitle, DEFAULT_TITLE, parseAddress } from "../address.ts";
import { checkCharset } from "../arguments.ts";
import { LIMIT_OPTIONS, type LimitOptions, type Limits, limitsOf } from "../association/limits.ts";
import { type Identity, identityItem } from "../identity.ts";
import type { IdentityItem } from "../pdu/types.ts";
import type { Decompress } from "../storage/send.ts";
import type { TlsOptions } from "../tls.ts";

/** Where a connection listens for the instances that it retrieves by C-MOVE. */
export interface ReceiveOn {
  /** The port that the archive knows for our title. */
  port: number;
  /** The address to listen on. Default 127.0.0.1, which other machines cannot reach. */
  host?: string | undefined;
  /** Further titles that the archive sends under, if it neither uses its own nor names us as the move's originator. */
  senders?: readonly string[] | undefined;
}

/** Options of `connect`. */
export interface ConnectOptions extends LimitOptions {
  /** Our own title, which the peer may check. Default "X-DICOM". */
  title?: string | undefined;
  /** Who we are, for a peer that asks. */
  identity?: Identity | undefined;
  /** Gives up, with `REJECTED`, on a peer that does not confirm that it has checked `identity`. */
  confirmIdentity?: boolean | undefined;
  /** Certificates and keys for a `dicoms://` address. The peer's certificate is verified with or without them. */
  tls?: TlsOptions | undefined;
  /** The default `timeout` of every call, and of connecting, in milliseconds. Default 30,000. */
  timeout?: number | undefined;
  /** Stops the connecting. Each later call takes a signal of its own. */
  signal?: AbortSignal | undefined;
  /** Is used by `store` when the peer does not take an instance's compression. Without it, that instance fails. */
  decompress?: Decompress | undefined;
  /** The character set of replies that name none, such as "ISO_IR 144". */
  defaultCharset?: string | undefined;
  /** Opens no association until a call needs one, so a wrong address or title shows only then. */
  lazy?: boolean | undefined;
  /** Makes `retrieve` and `retrieveStreams` use C-MOVE to our own title. The connection listens there until it is closed. */
  receiveOn?: ReceiveOn | undefined;
  /** Is told what is proposed, accepted and answered. */
  trace?: Trace | undefined;
}

/** The names of `CallOptions`. */
export const CALL_OPTIONS: Shape<CallOptions> = { signal: "value", timeout: "value" };

const CONNECT_OPTIONS: Shape<ConnectOptions> = {
  ...CALL_OPTIONS,
  ...LIMIT_OPTIONS,
  title: "value",
  identity: "value",
  confirmIdentity: "flag",
  tls: "value",
  decompress: "value",
  defaultCharset: "value",
  lazy: "flag",
  receiveOn: "value",
  trace: "value",
};

/** A connection's options, with their defaults. */
export interface ClientSettings extends Pick<ConnectOptions, "tls" | "decompress" | "defaultCharset" | "trace"> {
  address: Address;
  title: string;
  identity: IdentityItem | undefined;
  limits: Limits;
  timeout: number;
  /** The timeout of a C-MOVE, during which many peers are silent. */
  moveTimeout: number;
}

const DEFAULT_MOVE_TIMEOUT = 600_000;

/** Checks the arguments of `connect`. */
export function clientSettingsOf(text: string | URL, options: ConnectOptions = {}): ClientSettings {
  const address = parseAddress(text);
  checkOptions(options, CONNECT_OPTIONS);
  const { tls, decompress, defaultCharset, timeout, identity, confirmIdentity = false } = options;
  checkPositive("timeout", timeout);
  checkFunction("decompress", decompress);
  checkCharset(defaultCharset);
  if (tls !== undefined && !address.isSecure) {
    const message = "Settings for TLS were given, but the address is dicom://, which is not encrypted. Use dicoms://.";
    throw new DicomError("INVALID_ARGUMENT", message);
  }
  if (confirmIdentity && identity === undefined)
    throw new DicomError("INVALID_ARGUMENT", "confirmIdentity needs an identity.");
  return {
    address,
    title: checkedTitle("title", options.title ?? DEFAULT_TITLE),
    identity: identity === undefined ? undefined : identityItem(identity, confirmIdentity),
    limits: limitsOf(options),
    timeout: timeout ?? DEFAULT_TIMEOUT,
    moveTimeout: timeout ?? DEFAULT_MOVE_TIMEOUT,
    tls,
    decompress,
    defaultCharset,
    trace: safeTrace(options.trace),
  };
}
