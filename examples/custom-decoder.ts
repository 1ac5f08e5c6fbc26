// Adds a private transfer syntax, in which each 8-bit sample is stored as its difference from the one before.
// Run it with: npx tsx examples/custom-decoder.ts
import { DicomFile, generateUID, parse } from "@x/dicom-core";
import { decodeFrame, registerDecoder, registerEncoder, setPixelData, transcode } from "@x/dicom-pixel";
import { write } from "@x/dicom-writer";

const DELTA = "2.25.228394816203715820467301958274610395817";

registerDecoder(DELTA, {
  decode(bytes) {
    // The input is a view of the file, so the samples go into an array of their own.
    const samples = new Uint8Array(bytes);
    for (let i = 1; i < samples.length; i++) samples[i] += samples[i - 1];
    // Sign, masking, color and the check on length are done for every decoder alike.
    return { bytes: samples };
  },
});

registerEncoder(DELTA, {
  encode({ data, bitsAllocated }) {
    if (bitsAllocated !== 8) throw new Error("Only 8-bit samples can be stored as differences.");
    return { bytes: Uint8Array.from(data, (sample, i) => sample - (i > 0 ? data[i - 1] : 0)) };
  },
});

const image = DicomFile.from({ SOPClassUID: "1.2.840.10008.5.1.4.1.1.7", SOPInstanceUID: generateUID() });
setPixelData(image, { data: Uint8Array.of(10, 20, 30, 25, 15, 5), rows: 2, columns: 3 });

const file = parse(write(await transcode(image, DELTA)));
const frame = await decodeFrame(file, 0);
console.log(`${file.transferSyntax}: ${frame.columns} x ${frame.rows} samples: ${frame.data.join(" ")}`);
