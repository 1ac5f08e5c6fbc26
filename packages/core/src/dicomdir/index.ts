// The DICOMDIR of a CD or other medium (PS3.3 Annex F): its patients, studies, series and files, as a tree.
// To save an edited one, use @x/dicom-writer, which recomputes its offsets.

export {
  type Dicomdir,
  type DicomdirOptions,
  type DicomdirWarning,
  type DirectoryRecord,
  isDicomdir,
  readDicomdir,
  removeRecords,
} from "./directory.ts";
