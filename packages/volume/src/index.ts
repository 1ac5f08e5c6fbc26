// DICOM frames into stacks and volumes, and NIfTI.
export {};
