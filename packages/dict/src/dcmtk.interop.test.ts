import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { lookupTag } from "./index.ts";

/** From Debian 12's DCMTK 3.6.7, made from edition 2022b. */
const DICTIONARY = "/usr/share/libdcmtk17/dicom.dic";

/** DCMTK's names for a choice of VRs, for a file offset, and for no VR. */
const SPECIAL_VRS = { xs: "US/SS", ox: "OB/OW", px: "OB/OW", up: "UL", na: "" };

/** The standard rows of DCMTK's dictionary. A range of tags gives its first and last even ones. */
function dcmtkRows() {
  const ends = (range) => {
    const [first, last] = range.split("-").map((digits) => Number.parseInt(digits, 16));
    return last === undefined ? [first] : [first + 2, last - 1];
  };
  return readFileSync(DICTIONARY, "latin1")
    .split("\n")
    .map((line) => line.split("\t"))
    .filter(([tag, , , , origin]) => tag.startsWith("(") && origin.startsWith("DICOM"))
    .flatMap(([tag, vr, name, vm, origin]) => {
      const [groups, elements] = tag.slice(1, -1).split(",").map(ends);
      const row = {
        keyword: name.replace("RETIRED_", ""),
        vr: SPECIAL_VRS[vr] ?? vr,
        vm,
        retired: origin.endsWith("retired"),
      };
      return groups.flatMap((group) => elements.map((element) => ({ tag: group * 0x10000 + element, ...row })));
    });
}

function vmText({ min, max, step }) {
  if (min === max) return String(min);
  return `${min}-${max < Infinity ? max : `${step > 1 ? step : ""}n`}`;
}

test("every element of DCMTK's dictionary has the same keyword, VR and VM here", () => {
  const rows = dcmtkRows();
  expect(rows.length).toBeGreaterThan(4900);
  const differences = rows.flatMap((theirs) => {
    const entry = lookupTag(theirs.tag);
    if (!entry) return `${theirs.keyword} is missing`;
    const ours = { keyword: entry.keyword, vr: entry.vr.join("/"), vm: vmText(entry.vm) };
    return ["keyword", "vr", "vm"]
      .filter((field) => ours[field] !== theirs[field])
      .map((field) => `${theirs.keyword}: ${ours[field]}, not ${theirs[field]}`)
      .concat(theirs.retired && !entry.retired ? `${theirs.keyword} is not retired` : []);
  });
  expect(differences).toEqual([
    // Edition 2024e allows a fifth value.
    "FrameType: 4-5, not 4",
    // DCMTK has one name for both choices of VR.
    "LUTData: US/OW, not lt",
    "GrayLookupTableData: US/SS/OW, not lt",
  ]);
});
