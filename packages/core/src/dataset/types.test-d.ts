// What must and must not compile. types.test.ts runs the compiler on this file.
import { DicomDate, DicomTime } from "@x/dicom-dcmtime";
import { PersonName } from "@x/dicom-personname";
import { Dataset, DicomFile, type Key, type Value } from "../index.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** Compiles only if the value's type is exactly `Wanted` or undefined. */
declare function is<Wanted>(): <T>(
  value: T,
  ...mismatch: Same<T, Wanted | undefined> extends true ? [] : [never]
) => void;
declare const file: DicomFile;
declare const key: Key;
declare const index: number;
declare const path: string;

is<string>()(file.get("PatientName"));
is<string[]>()(file.get("ImageType"));
is<number>()(file.get("Rows"));
is<number>()(file.get("SliceThickness"));
is<number[]>()(file.get("PixelSpacing"));
is<number[]>()(file.get("LUTData"));
is<bigint[]>()(file.get("SelectorUVValue"));
is<Dataset[]>()(file.get("ReferencedImageSequence"));
is<Uint8Array>()(file.get("PixelData"));
is<Float32Array>()(file.get("FloatPixelData"));
is<Value>()(file.get(0x00091001));
is<Value>()(file.get(key));
// @ts-expect-error the check itself can fail
is<string>()(file.get("Rows"));
// @ts-expect-error misspelled
file.get("PatientNmae");
// @ts-expect-error any text is no keyword
file.get(path);

is<number>()(file.at("Rows"));
is<number[]>()(file.at("SharedFunctionalGroupsSequence[0].PixelMeasuresSequence[0].PixelSpacing"));
is<string>()(file.at(`ContentSequence[${index}].TextValue`));
is<Dataset>()(file.at("ContentSequence[0].ContentSequence[1]"));
is<Value>()(file.at("ContentSequence[0].(0009,1001)"));
is<Value | Dataset>()(file.at(path));

file.set("PatientName", PersonName.parse("Doe^Jo")).set("StudyDate", DicomDate.parse("2020")).meta.set("Rows", null);
file
  .set("SliceThickness", "1.50")
  .set("PixelSpacing", [1, 2] as const)
  .set("WindowCenter", 40);
file.set("PixelData", new Int16Array(1)).set("SelectorUVValue", [1, 2n]).set(0x00091001, "x", { vr: "LO" });
file
  .set("ContentSequence", [{ Rows: 1 }, new Dataset()])
  .setAt("ContentSequence[0].Rows", 1)
  .setAt(path, "x");
// @ts-expect-error text for a number
file.set("Rows", "512");
// @ts-expect-error a number for text
file.setIfAbsent("PatientID", 1);
// @ts-expect-error several values where the VM is 1
file.set("Rows", [1, 2]);
// @ts-expect-error a time for a date
file.set("StudyDate", DicomTime.parse("12"));
// @ts-expect-error undefined is not empty
file.set("Rows", undefined);
// @ts-expect-error the wrong kind of array
file.set("FloatPixelData", new Float64Array(1));
// @ts-expect-error text for a number, by path
file.setAt("ContentSequence[0].Rows", "1");
// @ts-expect-error no VR
file.set(0x00091001, "x", { vr: "XX" });

Dataset.from({ PatientID: "A1", StudyID: undefined, ReferencedImageSequence: [{ ReferencedSOPInstanceUID: "1.2" }] });
DicomFile.from(Dataset.from(file)).clone().meta.merge({ Rows: 1 });
// @ts-expect-error misspelled
Dataset.from({ PatientNmae: "A" });
// @ts-expect-error misspelled in an item
Dataset.from({ ContentSequence: [{ Rwos: 1 }] });
// @ts-expect-error the wrong type in an item
Dataset.from({ ContentSequence: [{ Rows: "1" }] });
