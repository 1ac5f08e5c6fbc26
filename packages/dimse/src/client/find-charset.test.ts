import { expect, onTestFinished, test } from "vitest";
import { all, serve } from "../../../../tests/support/dimse.ts";
import { connect } from "../index.ts";

test.each([
  ["ISO_IR 100", "Müller", "ISO_IR 100", "4dfc6c6c6572"],
  [undefined, "Müller", "ISO_IR 192", "4dc3bc6c6c657220"],
  ["ISO_IR 100", "山田", "ISO_IR 192", "e5b1b1e794b0"],
  ["ISO_IR 100", "Miller", "", "4d696c6c6572"],
])("with the default character set %s, %s is sent in %j", async (defaultCharset, PatientName, ...expected) => {
  const sent = [];
  const { address } = await serve({
    find({ identifier }) {
      sent.push(
        identifier.element("SpecificCharacterSet").text,
        Buffer.from(identifier.element("PatientName").bytes).toString("hex"),
      );
      return [];
    },
  });
  const pacs = await connect(address, { defaultCharset });
  onTestFinished(() => pacs.close());
  await all(pacs.find("study", { PatientName }));
  expect(sent).toEqual(expected);
});
