import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { ioFailed } from "./error.ts";
import { fsError } from "./node/fs-error.ts";

// Under Jest, Node's own errors come from another realm.
const foreign = (properties) => Object.assign(runInNewContext("new Error()"), properties);

test("a file system's error from another realm is put in plain words", () => {
  const cause = foreign({ message: "ENOENT: no such file or directory, open '.dicom-1.tmp'" });
  expect(fsError("write", "a.dcm", cause).message).toBe("Cannot write a.dcm: no such file or directory.");
});

test("an abort from another realm is ABORTED", () => {
  expect(ioFailed("Cannot read", foreign({ name: "AbortError" })).code).toBe("ABORTED");
});

test.each(["text", null])("a thrown %o is quoted as it is", (cause) => {
  expect(ioFailed("Cannot read", cause).message).toBe(`Cannot read: ${cause}`);
});
