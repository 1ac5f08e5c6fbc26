// The kinds of image that each compressed transfer syntax may hold: the tables of PS3.5 section 8.2.
import { TransferSyntaxUID as UID } from "@x/dicom-core";
import { syntaxName } from "../registry.ts";
import type { FrameWarning, PixelFormat } from "../types.ts";

/** A row of a table. Only monochrome samples may be signed, and only where the table's `signed` says so. */
type Row = [photometric: RegExp, bitsAllocated: number[], leastBitsStored?: number];

interface Table {
  name: string;
  signed: boolean;
  rows: Row[];
}

const GRAY = /^MONOCHROME[12]$/;
const WAVELET_CELLS = [8, 16, 24, 32, 40];

function waveletTable(name: string, lossless: boolean): Table {
  const rows: Row[] = [
    [GRAY, [1, ...WAVELET_CELLS]],
    [/^(RGB|YBR_FULL|YBR_RCT)$/, WAVELET_CELLS],
    lossless ? [/^PALETTE COLOR$/, [8, 16]] : [/^YBR_ICT$/, WAVELET_CELLS],
  ];
  return { name, signed: true, rows };
}

function jpegLsTable(lossless: boolean): Table {
  const rows: Row[] = [
    [/^(MONOCHROME[12]|RGB)$/, [8, 16], 2],
    [/^YBR_FULL$/, [8], 2],
  ];
  if (lossless) rows.push([/^PALETTE COLOR$/, [8, 16], 2]);
  return { name: "8.2.3-1", signed: true, rows };
}

function tableOf(transferSyntax: string): Table | undefined {
  switch (transferSyntax) {
    case UID.JPEGBaseline8Bit:
      return { name: "8.2.1-1", signed: false, rows: [[/^(MONOCHROME[12]|RGB|YBR_FULL_422)$/, [8], 8]] };
    case UID.JPEGLossless:
    case UID.JPEGLosslessSV1:
      return { name: "8.2.1-2", signed: true, rows: [[/^(MONOCHROME[12]|PALETTE COLOR|RGB|YBR_FULL)$/, [8, 16]]] };
    case UID.RLELossless:
      return {
        name: "8.2.2-1",
        signed: true,
        rows: [
          [GRAY, [1, 8, 16]],
          [/^(PALETTE COLOR|RGB)$/, [8, 16]],
          [/^YBR_FULL$/, [8]],
        ],
      };
    case UID.JPEGLSLossless:
    case UID.JPEGLSNearLossless:
      return jpegLsTable(transferSyntax === UID.JPEGLSLossless);
    case UID.JPEG2000Lossless:
    case UID.JPEG2000:
      return waveletTable("8.2.4-1", transferSyntax === UID.JPEG2000Lossless);
    case UID.HTJ2KLossless:
    case UID.HTJ2KLosslessRPCL:
    case UID.HTJ2K:
      return waveletTable("8.2.14-1", transferSyntax !== UID.HTJ2K);
    case UID.JPEGXLLossless:
    case UID.JPEGXL:
      return {
        name: "8.2.15-1",
        signed: true,
        rows: [
          [GRAY, [1, 8, 16, 24]],
          [/^(RGB|YBR_RCT|XYB)$/, [8, 16, 24], 8],
        ],
      };
    default:
      return undefined;
  }
}

/** A warning if the standard does not permit such samples in a transfer syntax, though they could be encoded. */
export function checkPermitted(format: PixelFormat, transferSyntax: string): FrameWarning[] {
  const table = tableOf(transferSyntax);
  if (!table) return [];
  const { photometric, bitsAllocated, bitsStored, signed } = format;
  const fitsRow = ([names, cells, leastBits = 1]: Row): boolean =>
    names.test(photometric) && cells.includes(bitsAllocated) && bitsStored >= leastBits;
  const maySign = table.signed && GRAY.test(photometric);
  const isSignPermitted = !signed || maySign;
  if (isSignPermitted && table.rows.some(fitsRow)) return [];
  const samples = `${signed ? "signed " : ""}${photometric} with ${bitsStored} bits stored in ${bitsAllocated}`;
  const message =
    `PS3.5 Table ${table.name} does not permit ${samples} in ${syntaxName(transferSyntax)}. ` +
    "It was encoded all the same, but other software may refuse it. A native syntax takes any image.";
  return [{ code: "NONSTANDARD_PIXEL_FORMAT", message }];
}
