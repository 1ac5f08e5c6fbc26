// The terms that DICOS changed between V02A and V03.

const RENAMED = [
  { before: "DX", after: "XRAY" },
  { before: "PROHIBITED ITEM", after: "PI" },
];

/** A value of Modality or Threat Category, as a version of DICOS spells it. */
export function termFor(term: string, version: string): string {
  const renamed = RENAMED.find(({ before, after }) => term === before || term === after);
  const isBeforeV03 = /^V0[12]/.test(version);
  return (isBeforeV03 ? renamed?.before : renamed?.after) ?? term;
}
