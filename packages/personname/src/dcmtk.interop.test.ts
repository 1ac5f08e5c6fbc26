import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { run, scratch } from "../../../tests/support/tools.ts";
import { PersonName } from "./index.ts";

const XML_NAMES = {
  FamilyName: "familyName",
  GivenName: "givenName",
  MiddleName: "middleName",
  NamePrefix: "namePrefix",
  NameSuffix: "nameSuffix",
};

it.each(["Adams^John^Q^Rev.^B.A.", "Doe^^^Dr.", "Yamada^Tarou=山田^太郎=やまだ^たろう", "==^たろう"])(
  "splits %s as DCMTK does",
  (text) => {
    const folder = scratch();
    const [dump, file] = [join(folder, "name.txt"), join(folder, "name.dcm")];
    writeFileSync(dump, `(0008,0005) CS [ISO_IR 192]\n(0010,0010) PN [${text}]\n`);
    expect(run("dump2dcm", ["+te", dump, file]).status).toBe(0);
    const name = PersonName.parse(text);

    expect(JSON.parse(run("dcm2json", [file]).stdout)["00100010"].Value).toEqual([name.toJSON()]);

    const xml = run("dcm2xml", ["--native-format", file]).stdout;
    const inside = (parent, tag) => new RegExp(`<${tag}>(.*?)</${tag}>`, "s").exec(parent)?.[1] ?? "";
    for (const group of ["Alphabetic", "Ideographic", "Phonetic"]) {
      const components = Object.entries(XML_NAMES).map(([tag, key]) => [key, inside(inside(xml, group), tag)]);
      expect(name[group.toLowerCase()]).toEqual(Object.fromEntries(components));
    }
  },
);
