// Read and build DICOM segmentations, and read RT Structure Sets.
export {};
