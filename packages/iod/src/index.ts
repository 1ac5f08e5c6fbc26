// What a SOP class requires: validating and building DICOM instances.
export {};
