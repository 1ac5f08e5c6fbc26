/**
 * The breaks that stand, for each release: those that cannot be mended without breaking a later release, or that
 * follow from what the toolkit now does. Each needs its upgrade step in docs/upgrading.md. `*` stands for any name.
 */
export const ACCEPTED: Readonly<Record<string, readonly string[]>> = {
  "897a701": [
    // Later programs read `warnings` without a test.
    "@x/dicom-pixel render().warnings: is now required",
    "@x/dicom-pixel Renderer.render().warnings: is now required",
    // Later programs read its result. A call still passes for `void`, which programs.ts shows.
    "@x/dicom-pixel setPixelData(): has new values",
    "@x/dicom-pixel setPixelData(): refuses old values",
    // Later programs read these members.
    "@x/dicom-core/layout Origin.forcedCharset: is new and required",
    "@x/dicom-core/layout Origin.syntaxIsInferred: is new and required",
    "@x/dicom-deid Flag.kind: is new and required",
    "@x/dicom-dict KeywordMap.*: is new and required",
    "@x/dicom-dict TransferSyntax.native: is new and required",
    "@x/dicom-pixel Renderer.warnings: is new and required",
    // The toolkit gives these values, and later programs name them.
    "@x/dicom-core WarningCode: has new values",
    "@x/dicom-core/layout Charset.scheme: has new values",
    "@x/dicom-core/validate FindingCode: has new values",
    "@x/dicom-deid Change.action: has new values",
    "@x/dicom-deid FlagCode: has new values",
    "@x/dicom-dicos Assessment.category: has new values",
    "@x/dicom-sr ReportKind: has new values",
    "@x/dicom-sr ReportOptions.kind: has new values",
  ],
  fb04cda: [],
};
