// A DICOMDIR's records refer to one another by their place in the file (PS3.3 F.3.2.2), so any change to the bytes
// before one needs new offsets.
import type { Dataset, DicomFile } from "@x/dicom-core";
import { type RecordNode, type RecordTree, treeOf } from "@x/dicom-core/internal/dicomdir";
import { isUntouched, placementOf } from "@x/dicom-core/internal/encoding";
import { asksToReencode } from "./changes.ts";
import type { Job } from "./context.ts";
import type { WriteOptions } from "./options.ts";
import type { Target } from "./syntax.ts";

/** Whether a write leaves every record where it was read. */
export function staysInPlace(file: DicomFile, target: Target, options: WriteOptions, headLength: number): boolean {
  const source = placementOf(file);
  if (!source || source.isShort || asksToReencode(file, options)) return false;
  const keepsSyntax = target.unchanged && target.encoding === source.inner;
  return keepsSyntax && headLength === source.offset && isUntouched(file);
}

/** A copy of a DICOMDIR with the offsets that it has when `encode` writes it after a head of this length. */
export function withOffsets(
  file: DicomFile,
  headLength: number,
  encode: (file: DicomFile, onItem: Job["onItem"]) => void,
): DicomFile {
  const copy = file.clone();
  const tree = treeOf(copy);
  // An offset has four bytes whatever its value, so a trial with zeros has the final layout.
  setOffsets(copy, tree, () => 0);
  const positions = new Map<Dataset, number>();
  encode(copy, (item, position) => positions.set(item, headLength + position));
  setOffsets(copy, tree, (node) => (node ? (positions.get(node.dataset) as number) : 0));
  return copy;
}

function setOffsets(file: DicomFile, tree: RecordTree, offsetOf: (node: RecordNode | undefined) => number): void {
  const next = new Map<RecordNode, RecordNode>();
  for (const siblings of [tree.roots, ...tree.nodes.map(({ children }) => children)])
    for (let i = 1; i < siblings.length; i++) next.set(siblings[i - 1], siblings[i]);
  file.set("OffsetOfTheFirstDirectoryRecordOfTheRootDirectoryEntity", offsetOf(tree.roots[0]));
  file.set("OffsetOfTheLastDirectoryRecordOfTheRootDirectoryEntity", offsetOf(tree.roots.at(-1)));
  for (const node of tree.nodes) {
    const { dataset } = node;
    dataset.set("OffsetOfTheNextDirectoryRecord", offsetOf(next.get(node)));
    dataset.set("OffsetOfReferencedLowerLevelDirectoryEntity", offsetOf(node.children[0]));
    if (dataset.has("MRDRDirectoryRecordOffset")) dataset.set("MRDRDirectoryRecordOffset", offsetOf(node.mrdr));
  }
}
