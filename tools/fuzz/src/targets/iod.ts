// Checking modules, and building from what a user brings: instances, JPEG files and PNG files.
import { parse } from "@x/dicom-core";
import { readDicomdir } from "@x/dicom-core/dicomdir";
import { buildEncapsulatedPDF, buildPhotograph, buildSecondaryCapture, extractDocument, FileSet } from "@x/dicom-iod";
import { validateModules } from "@x/dicom-iod/validate";
import { transformJPEG } from "@x/dicom-pixel";
import { decodePNG, encodeJPEG, encodePNG } from "@x/dicom-pixel/node";
import { write } from "@x/dicom-writer";
import { exifSegment, withSegments } from "../../../../tests/support/photographs.ts";
import { mutateBytes, mutateJpeg } from "../mutate/bytes.ts";
import { damagedFiles, seedsIn } from "../mutate/file.ts";
import { attempt, ensure, must, refusal } from "../rules.ts";
import type { Target, TargetFactory } from "../target.ts";

const PDF = new TextEncoder().encode("%PDF-1.4\n");

function picture(width: number, height: number, channels: 1 | 4): Parameters<typeof encodeJPEG>[0] {
  const data = Uint8ClampedArray.from({ length: width * height * channels }, (_, i) => (i * 37) % 256);
  return { width, height, channels, data } as Parameters<typeof encodeJPEG>[0];
}

function instances(): Uint8Array[] {
  const code = { CodeValue: "1", CodingSchemeDesignator: "99X", CodeMeaning: "One" };
  const attributes = {
    ...{ SOPInstanceUID: "2.25.1", SeriesInstanceUID: "2.25.2", StudyInstanceUID: "2.25.3", StudyDate: "20200101" },
    ...{ PatientName: "Núñez^Ana", PatientSpeciesCodeSequence: [code], TimezoneOffsetFromUTC: "+0100" },
  };
  const groups = {
    SharedFunctionalGroupsSequence: [{ PixelMeasuresSequence: [{ PixelSpacing: [1, 1] }] }],
    PerFrameFunctionalGroupsSequence: [1, 2].map((z) => ({
      PlanePositionSequence: [{ ImagePositionPatient: [0, 0, z] }],
    })),
  };
  const options = { attributes, date: new Date(0) };
  const frames = buildSecondaryCapture([picture(2, 1, 1), picture(2, 1, 1)], options).merge(groups);
  return [write(frames), write(buildEncapsulatedPDF(PDF, options))];
}

/** Damaged instances, which are checked, listed in a DICOMDIR, joined by a new instance, and asked for a document. */
export const modules: TargetFactory = (corpus): Target<Uint8Array> => ({
  make: damagedFiles(instances(), seedsIn(corpus), 15),
  async check(bytes) {
    const file = parse(bytes);
    must("validateModules", () => validateModules(file));
    attempt(() => write(buildEncapsulatedPDF(PDF, { studyFrom: file })));
    await extractDocument(file).catch(refusal);
    const fileSet = new FileSet();
    fileSet.add(file);
    const { dicomdir, members } = must("building a DICOMDIR", () => fileSet.build());
    const written = write(dicomdir);
    const { records } = must("reading it", () => readDicomdir(parse(written), { strict: true }));
    ensure(records.at(-1)?.file === members[0].path, "a DICOMDIR leads to its instance");
    return true;
  },
});

/** Damaged JPEG and PNG files, which are made into instances. */
export const pictures: TargetFactory = (): Target<Uint8Array> => {
  const sources = [picture(16, 8, 4), picture(9, 11, 1)];
  const jpegs = sources.flatMap((one) => [1, 3, 5, 6].map((turn) => withSegments(encodeJPEG(one), exifSegment(turn))));
  const pngs = sources.map((one) => encodePNG(one));
  return {
    make: (random) =>
      random.oneIn(4) ? mutateBytes(random.pick(pngs), random, 8) : mutateJpeg(random.pick(jpegs), random),
    check(bytes) {
      const isPNG = bytes[0] === 0x89;
      const file = isPNG
        ? buildSecondaryCapture(decodePNG(bytes))
        : buildPhotograph(bytes, { transform: transformJPEG });
      const findings = must("writing a new instance", () => validateModules(parse(write(file))));
      ensure(findings.length === 0, "a new instance has what its class requires", findings[0]?.message);
      return true;
    },
  };
};
