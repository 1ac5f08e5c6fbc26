// A DICOMweb client on fetch.
export {};
