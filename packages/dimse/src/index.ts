// The DICOM network protocol, client and server.
export {};
