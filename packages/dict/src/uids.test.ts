import { expect, test } from "vitest";
import {
  lookupSOPClass,
  lookupTransferSyntax,
  lookupUID,
  lookupUIDKeyword,
  SOPClassUID,
  sopClasses,
  TransferSyntaxUID,
  transferSyntaxes,
} from "./index.ts";

test("a UID is found by its value, and by its keyword in any case", () => {
  const uid = "1.2.840.10008.5.1.4.1.1.2";
  const entry = { uid, name: "CT Image Storage", keyword: "CTImageStorage", type: "SOP Class", retired: false };
  expect([lookupUID(uid), lookupUIDKeyword("ctimagestorage")]).toEqual([entry, entry]);
});

test.each(["", "1.2.3", "constructor"])("%j is in no table", (text) => {
  const lookups = [lookupUID, lookupUIDKeyword, lookupSOPClass, lookupTransferSyntax];
  expect(lookups.flatMap((lookup) => lookup(text) ?? [])).toEqual([]);
});

test("the constants are the tables' keywords and UIDs", () => {
  const byKeyword = (rows) =>
    Object.fromEntries(rows.filter((row) => row.keyword).map((row) => [row.keyword, row.uid]));
  expect(TransferSyntaxUID).toEqual(byKeyword(transferSyntaxes()));
  expect(SOPClassUID).toEqual(byKeyword(sopClasses()));
});

test.each([
  ["1.2", { explicitVR: false }],
  ["1.2.1", {}],
  ["1.2.1.98", { encapsulated: true }],
  ["1.2.1.99", { deflated: true }],
  ["1.2.2", { littleEndian: false, retired: true }],
  ["1.2.4.50", { encapsulated: true, lossy: "always" }],
  ["1.2.4.70", { encapsulated: true }],
  ["1.2.4.91", { encapsulated: true, lossy: "either" }],
  ["1.2.4.95", { deflated: true, lossy: "either" }],
  ["1.2.4.102.1", { encapsulated: true, lossy: "always", video: true }],
  ["1.2.5", { encapsulated: true }],
])("the transfer syntax %s differs from the plain one by %j", (suffix, traits) => {
  const plain = {
    explicitVR: true,
    littleEndian: true,
    deflated: false,
    encapsulated: false,
    lossy: "never",
    video: false,
    retired: false,
  };
  expect(lookupTransferSyntax(`1.2.840.10008.${suffix}`)).toMatchObject({ ...plain, ...traits });
});

test.each([
  ["CTImageStorage", true, "CT Image"],
  ["UltrasoundImageStorageRetired", true, undefined],
  ["DICOSCTImageStorage", true, undefined],
  ["MediaStorageDirectoryStorage", false, "Basic Directory"],
  ["StorageCommitmentPushModel", false, undefined],
  ["Verification", false, undefined],
])("whether %s is for storage: %s", (keyword, storage, iod) => {
  expect(lookupSOPClass(SOPClassUID[keyword])).toMatchObject({ storage, iod });
});
