// An output whose name promises a format gets that format, or is refused.
import { namesFolder } from "./output.ts";
import { UsageError } from "./terminal.ts";

/**
 * Well-known extensions, and the command to use for each kind. Those that DICOM files are often given, such as .img,
 * .dat and .raw, are left out.
 */
const FORMATS: readonly (readonly [extensions: string, advice: string])[] = [
  [
    "png apng jpg jpeg jfif bmp gif tif tiff svs webp avif heic heif pbm pgm ppm pnm jp2 j2k j2c jph jxl jls svg eps psd tga ico exr",
    "For a picture in PNG or JPEG, use dicom image.",
  ],
  [
    "mp4 m4v avi mov mkv webm mpg mpeg m2v wmv flv ogv 3gp h264 hevc mjpg mjpeg",
    "For each frame of a film, use dicom image.",
  ],
  ["wav mp3 m4a aac flac ogg opus aif aiff wma edf", ""],
  ["csv tsv xls xlsx ods parquet ndjson jsonl", "For a table of attributes, use dicom scan."],
  ["json", "For DICOM JSON, use dicom json."],
  ["nii nii.gz nrrd nhdr mha mhd mgh mgz mnc vtk vti npy npz mat h5 hdf5", "For a volume in NIfTI, use dicom volume."],
  ["pdf xml stl obj mtl", "For a document that a file holds, use dicom extract."],
  ["txt htm html rtf doc docx odt ppt pptx yaml yml ply glb gltf 3mf", ""],
  ["zip gz tgz tar bz2 xz zst 7z rar iso", ""],
];

/** What a command writes: in words, and the extensions above that it may have. */
type Written = readonly [what: string, extensions: readonly string[]];

const DICOM: Written = ["DICOM files", []];
const OTHER_THAN_DICOM: ReadonlyMap<string, Written> = new Map([
  ["image", [".png and .jpg files", ["png", "jpg", "jpeg"]]],
  ["volume", [".nii and .nii.gz files", ["nii", "nii.gz"]]],
]);
/** By the MIME types of the standard's encapsulated documents (PS3.3 A.45, A.85). */
const DOCUMENTS: ReadonlyMap<string, Written> = new Map([
  ["application/pdf", ["this document as PDF", ["pdf"]]],
  ["text/xml", ["this document as XML", ["xml", "txt"]]],
  ["model/stl", ["this model as STL", ["stl"]]],
  ["model/obj", ["this model as OBJ", ["obj", "txt"]]],
  ["model/mtl", ["these materials as MTL", ["mtl", "txt"]]],
]);

function refuseOtherFormat(command: string, path: string, [what, own]: Written): void {
  const extension = /\.(nii\.gz|\w+)$/.exec(path.toLowerCase())?.[1] ?? "";
  const format = FORMATS.find(([extensions]) => extensions.split(" ").includes(extension));
  if (!format || own.includes(extension) || namesFolder(path)) return;
  const problem = `dicom ${command} writes ${what}, not .${extension} files.`;
  const [, advice] = format;
  const pointsElsewhere = advice !== "" && !advice.endsWith(`dicom ${command}.`);
  throw new UsageError(`${problem} ${pointsElsewhere ? advice : "Give the output another name."}`);
}

/** Refuses a `-o` that names a format which the command does not write. A folder that exists, or ends in "/", is none. */
export function checkOutputName(command: string, path: string): void {
  // What extract writes depends on its input.
  if (command === "extract") return;
  refuseOtherFormat(command, path, OTHER_THAN_DICOM.get(command) ?? DICOM);
}

/** The same for a document that is extracted. One of an unknown type may have any name. */
export function checkDocumentName(path: string, mimeType: string | undefined): void {
  const written = DOCUMENTS.get(mimeType?.toLowerCase() ?? "");
  if (written) refuseOtherFormat("extract", path, written);
}
