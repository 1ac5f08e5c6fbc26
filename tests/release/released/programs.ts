// Code that compiled against a release, in forms that depend on inference and not on the declarations alone.
// It is compiled, and never run.
import type { Dataset, DicomError, ErrorCode } from "@x/dicom-core";
import { type PixelDataInput, render, setPixelData } from "@x/dicom-pixel";

declare const error: DicomError;
declare const file: Dataset;
declare const pixels: PixelDataInput;

// 897a701
export const cutShort: "TRUNCATED" | undefined = error.code === "TRUNCATED" ? error.code : undefined;
export const store = (): void => setPixelData(file, pixels);
export const storeLater = async (): Promise<void> => setPixelData(file, pixels);

// fb04cda
export const code: ErrorCode = error.code;
export const codes: string[] = (await render(file)).warnings.map((warning) => warning.code);
export const messages: string[] = setPixelData(file, pixels).warnings.map((warning) => warning.message);
export const standIn: typeof setPixelData = () => ({ warnings: [] });
export const blank: ReturnType<typeof setPixelData> = { warnings: [] };
export let outcome = setPixelData(file, pixels);
outcome = { warnings: [] };
