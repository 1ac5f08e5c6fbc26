// Connects to a peer, and negotiates an association (PS3.8 7.1).
import { connect, isIP, type Socket } from "node:net";
import { DicomError } from "@x/dicom-core";
import type { Association } from "../association/association.ts";
import { associationOver, brokenSocket, reasonOf } from "../association/socket.ts";
import { OWN_FIELDS } from "../pdu/own.ts";
import { type AssociatePdu, ContextResult, PduType } from "../pdu/types.ts";
import { loadTls } from "../tls.ts";
import { EXPLICIT, IMPLICIT } from "../uids.ts";
import type { ClientSettings } from "./options.ts";

/** A presentation context to propose. */
export interface Proposal {
  sopClassUID: string;
  transferSyntaxes: readonly string[];
  /** Whether the peer is to send us instances on it, as in a C-GET. */
  isReversed?: boolean;
}

/** The proposal for a service whose messages hold no pixels. */
export function serviceProposal(sopClassUID: string): Proposal {
  return { sopClassUID, transferSyntaxes: [EXPLICIT, IMPLICIT] };
}

const CONNECT_FAILURES: Readonly<Record<string, string>> = {
  ECONNREFUSED: "nothing listens on that port",
  ENOTFOUND: "there is no host of that name",
  EHOSTUNREACH: "the host cannot be reached",
  ETIMEDOUT: "the host does not answer",
};

function connectError({ address }: ClientSettings, cause: NodeJS.ErrnoException, isHandshake: boolean): DicomError {
  const where = `${address.host} port ${address.port}`;
  if (!isHandshake) {
    const reason = CONNECT_FAILURES[cause.code ?? ""] ?? reasonOf(cause);
    return new DicomError("CONNECTION_FAILED", `Cannot connect to ${where}: ${reason}.`, { cause });
  }
  if (cause.code === "ERR_SSL_WRONG_VERSION_NUMBER")
    return new DicomError("TLS_FAILED", `The peer at ${where} does not speak TLS.`, { cause });
  const isUntrusted = /SELF_SIGNED|UNABLE_TO_(?:GET|VERIFY)/.test(cause.code ?? "");
  const help = isUntrusted ? { option: "ca", advice: "Give its authority's certificate as tls.ca." } : {};
  return new DicomError("TLS_FAILED", `TLS with ${where} failed: ${reasonOf(cause).trim()}.`, { cause, ...help });
}

async function openSocket({ address, tls: options = {} }: ClientSettings): Promise<() => Socket> {
  const { host, port, isSecure } = address;
  if (!isSecure) return () => connect({ host, port });
  const { tls, settings } = await loadTls(options);
  const servername = settings.servername ?? (isIP(host) ? undefined : host);
  return () => tls.connect({ ...settings, host, port, servername });
}

function requestOf(settings: ClientSettings, proposals: readonly Proposal[]): AssociatePdu {
  const reversed = new Set(proposals.filter((each) => each.isReversed).map((each) => each.sopClassUID));
  return {
    ...OWN_FIELDS,
    type: PduType.AssociateRequest,
    calledTitle: settings.address.title,
    callingTitle: settings.title,
    contexts: proposals.map(({ sopClassUID, transferSyntaxes }, i) => ({
      id: 2 * i + 1,
      result: 0,
      abstractSyntax: sopClassUID,
      transferSyntaxes,
    })),
    maxLength: settings.limits.maxPduBytes,
    roles: [...reversed].map((sopClassUID) => ({ sopClassUID, scu: false, scp: true })),
    identity: settings.identity,
  };
}

function noteAccepted(association: Association, proposals: readonly Proposal[], answer: AssociatePdu): void {
  for (const { id, result, transferSyntaxes } of answer.contexts) {
    const proposal = proposals[(id - 1) / 2];
    const [transferSyntax] = transferSyntaxes;
    // A peer that picks a syntax that was not offered has accepted nothing that we can rely on.
    if (result !== ContextResult.Accepted || !proposal?.transferSyntaxes.includes(transferSyntax)) continue;
    const { sopClassUID, isReversed = false } = proposal;
    association.contexts.set(id, { id, sopClassUID, transferSyntax, acceptorMayAsk: isReversed });
  }
}

/** A new association. The peer may have accepted none of the proposals. */
export async function associate(
  settings: ClientSettings,
  proposals: readonly Proposal[],
  { signal, timeout }: { signal: AbortSignal; timeout: number },
): Promise<Association> {
  const open = await openSocket(settings);
  signal.throwIfAborted();
  const { isSecure } = settings.address;
  const socket = open();
  let stage: "connecting" | "handshake" | "connected" = "connecting";
  const describe = (cause: NodeJS.ErrnoException): DicomError => {
    // In TLS 1.3 a peer refuses our certificate only after our side of the handshake is over.
    if (stage === "connected" && !cause.code?.startsWith("ERR_SSL")) return brokenSocket(cause);
    return connectError(settings, cause, stage !== "connecting");
  };
  const association = associationOver(socket, { isRequestor: true, limits: settings.limits, timeout }, describe);
  const stop = (): void => association.abort(signal.reason);
  signal.addEventListener("abort", stop);
  try {
    const connected = new Promise<void>((resolve) => {
      socket.once("connect", () => {
        stage = "handshake";
      });
      // Nothing is sent before the peer's certificate has been verified.
      socket.once(isSecure ? "secureConnect" : "connect", () => {
        stage = "connected";
        resolve();
      });
    });
    const answer = await association.request(requestOf(settings, proposals), connected);
    if (settings.identity?.wantsResponse && !answer.confirmsIdentity)
      throw new DicomError("REJECTED", "The peer did not confirm that it has checked our identity.");
    noteAccepted(association, proposals, answer);
    return association;
  } catch (error) {
    association.abort();
    throw error;
  } finally {
    signal.removeEventListener("abort", stop);
  }
}
