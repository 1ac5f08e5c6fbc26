// The command sets of the DIMSE-C services (PS3.7 section 9.3).
import { Dataset, DicomError, type Keyword, parse } from "@x/dicom-core";
import { describeStatus, protocolError, type Service } from "@x/dicom-core/internal/archive";
import { quote } from "@x/dicom-io/internal/errors";
import { writeCommand } from "@x/dicom-writer";
import { IMPLICIT } from "../uids.ts";

/** The Command Field of each request. */
export enum Field {
  Store = 0x0001,
  Get = 0x0010,
  Find = 0x0020,
  Move = 0x0021,
  Echo = 0x0030,
  Cancel = 0x0fff,
}

/** A response's Command Field is its request's, with this bit set. */
export const RESPONSE = 0x8000;

/** The statuses that this package sends or acts on. */
export enum Status {
  Success = 0,
  ProcessingFailure = 0x0110,
  InvalidInstance = 0x0117,
  ClassNotSupported = 0x0122,
  UnrecognizedOperation = 0x0211,
  OutOfResources = 0xa700,
  SubOperationsFailed = 0xa702,
  UnknownDestination = 0xa801,
  WrongIdentifier = 0xa900,
  SomeFailed = 0xb000,
  CannotUnderstand = 0xc000,
  Cancelled = 0xfe00,
  Pending = 0xff00,
}

/** A command. Whether a data set follows is kept beside it. */
export interface Command {
  field: number;
  messageId?: number | undefined;
  respondingTo?: number | undefined;
  sopClassUID?: string | undefined;
  sopInstanceUID?: string | undefined;
  priority?: number | undefined;
  destination?: string | undefined;
  status?: number | undefined;
  comment?: string | undefined;
  remaining?: number | undefined;
  completed?: number | undefined;
  failed?: number | undefined;
  warning?: number | undefined;
  originatorTitle?: string | undefined;
  originatorId?: number | undefined;
}

const KEYWORDS = Object.entries({
  sopClassUID: "AffectedSOPClassUID",
  field: "CommandField",
  messageId: "MessageID",
  respondingTo: "MessageIDBeingRespondedTo",
  destination: "MoveDestination",
  priority: "Priority",
  status: "Status",
  comment: "ErrorComment",
  sopInstanceUID: "AffectedSOPInstanceUID",
  remaining: "NumberOfRemainingSuboperations",
  completed: "NumberOfCompletedSuboperations",
  failed: "NumberOfFailedSuboperations",
  warning: "NumberOfWarningSuboperations",
  originatorTitle: "MoveOriginatorApplicationEntityTitle",
  originatorId: "MoveOriginatorMessageID",
} satisfies Record<keyof Command, Keyword>);

const NO_DATA_SET = 0x0101;

/** The bytes of a command. */
export function encodeCommand(command: Command, hasData: boolean): Uint8Array {
  const dataset = new Dataset().set("CommandDataSetType", hasData ? 1 : NO_DATA_SET);
  for (const [name, keyword] of KEYWORDS) {
    const value = command[name as keyof Command];
    if (value === undefined) continue;
    const safe = typeof value === "string" ? value.replace(/[^ -[\]-~]/g, "?") : Math.min(value, 0xffff);
    dataset.set(keyword, safe as never, { check: false });
  }
  return writeCommand(dataset);
}

/** Reads a command, and tells whether a data set follows it. */
export function decodeCommand(bytes: Uint8Array): [command: Command, hasData: boolean] {
  try {
    const dataset = parse(bytes, { transferSyntax: IMPLICIT });
    const command: Record<string, unknown> = {};
    for (const [name, keyword] of KEYWORDS) command[name] = dataset.get(keyword);
    const type = dataset.get("CommandDataSetType");
    if (type === undefined || command.field === undefined) throw new DicomError("CORRUPT", "No field.");
    return [command as unknown as Command, type !== NO_DATA_SET];
  } catch (cause) {
    throw protocolError("sent a command that cannot be read", cause);
  }
}

/** Whether more responses will follow one with this status. */
export function isPending(status: number): boolean {
  return status === Status.Pending || status === Status.Pending + 1;
}

/** A response's status in words, with the peer's own comment. */
export function describeResponse({ status, comment }: Command & { status: number }, service: Service): string {
  return describeStatus(status, service) + (comment ? `, and says ${quote(comment)}` : "");
}
