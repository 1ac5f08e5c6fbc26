// RT Structure Sets and NIfTI files: small inputs that can ask for a great deal of memory.
import { gzipSync } from "node:zlib";
import { type Attributes, Dataset, parse, SOPClassUID } from "@x/dicom-core";
import { concatBytes } from "@x/dicom-io";
import { readStructureSet } from "@x/dicom-seg";
import { type Grid, readNifti, writeNifti } from "@x/dicom-volume";
import { write } from "@x/dicom-writer";
import { mutateBytes, splice } from "../mutate/bytes.ts";
import { damagedFiles, seedsIn } from "../mutate/file.ts";
import type { Random } from "../random.ts";
import { attempt, ensure, ensureSame, refusal } from "../rules.ts";
import type { Target, TargetFactory } from "../target.ts";

const LIMIT = { maxVolumeBytes: 2 ** 22 };
const grid: Grid = {
  size: [8, 8, 5],
  affine: [
    [1, 0, 0, 0],
    [0, 1, 0, 0],
    [0, 0, 2, 30],
    [0, 0, 0, 1],
  ],
};

function square(from: number, to: number, z: number): Attributes {
  return { ContourGeometricType: "CLOSED_PLANAR", ContourData: [from, from, z, to, from, z, to, to, z, from, to, z] };
}

const ring = [32, 34, 36].flatMap((z) => [square(0.5, 6.5, z), square(2.5, 4.5, z)]);

function structureSetOf(...structures: Attributes[][]): Uint8Array {
  return write(
    Dataset.from({
      SOPClassUID: SOPClassUID.RTStructureSetStorage,
      SOPInstanceUID: "1.2.3",
      StructureSetROISequence: structures.map((_, n) => ({ ROINumber: n + 1, ROIName: `S${n}` })),
      ROIContourSequence: structures.map((ContourSequence, n) => ({ ReferencedROINumber: n + 1, ContourSequence })),
    }),
  );
}

/** A contour that goes up and down, or to and fro, any number of times and by any distance. */
function zigzag(random: Random): Attributes {
  const [width, height] = [0, 1].map(() => random.pick([1, 40, 1400, 16_000, 900_000]));
  const [z, bend] = [random.pick([32, 33, 9000]), random.pick([0, 0, 0, 0.5, 300])];
  const points = Array.from({ length: random.pick([3, 50, 4000]) }, (_, n) => [
    n & 2 ? width : 0,
    n & 1 ? height : -height,
    n === 1 ? z + bend : z,
  ]);
  return {
    ContourGeometricType: random.pick(["CLOSED_PLANAR", "CLOSEDPLANAR_XOR", "OTHER"]),
    ContourData: points.flat(),
  };
}

/** The first structure's mask must be the same once all other contours are gone. */
async function checkIndependence(file: Dataset): Promise<void> {
  const [first] = readStructureSet(file).segments;
  const maskOfFirst = () => readStructureSet(file).mask(first.number, { grid, ...LIMIT });
  const among = first && (await maskOfFirst().catch(refusal));
  if (!among) return;
  for (const item of file.get("ROIContourSequence") ?? []) {
    if (attempt(() => item.get("ReferencedROINumber")) !== first.number) item.delete("ContourSequence");
  }
  ensureSame((await maskOfFirst()).data, among.data, "no structure changes another's mask");
}

/** Damaged structure sets, and ones with extreme contours, which are measured and put on grids. */
export const structures: TargetFactory = (corpus): Target<Uint8Array> => {
  const seed = structureSetOf(ring, [square(1.5, 2.5, 30)]);
  const damaged = damagedFiles([seed], seedsIn(corpus, 0x30060020), 10);
  return {
    make(random) {
      if (!random.oneIn(3)) return damaged(random);
      return structureSetOf(
        ring,
        random.repeat<Attributes[]>([], (all) => [...all, zigzag(random)]),
      );
    },
    async check(bytes) {
      const file = parse(bytes);
      const set = readStructureSet(file);
      const results = [await set.labelMap({ overlap: "last", ...LIMIT }).catch(refusal)];
      for (const { number } of set.segments.slice(0, 3)) {
        results.push(await set.mask(number, { grid, ...LIMIT }).catch(refusal));
        const size = await set.milliliters(number, LIMIT).catch(refusal);
        ensure(size === undefined || (size >= 0 && size < Infinity), "a size is a number", size);
      }
      for (const mask of results)
        ensure((mask?.data.byteLength ?? 0) <= LIMIT.maxVolumeBytes, "a mask keeps to the limit");
      await checkIndependence(file);
      return true;
    },
  };
};

/** Where a NIfTI header has its dimensions, its datatype, and its offset and scaling. */
const SHORT_FIELDS = [40, 42, 44, 46, 48, 70];
const FLOAT_FIELDS = [108, 112, 116];
const HEADER_BYTES = 352;

function withField(bytes: Uint8Array, random: Random): Uint8Array {
  if (random.oneIn(2)) {
    const value = Int16Array.of(random.pick([1, 2, 4, 16, 64, 128, 160, 1024, 32767]));
    return splice(bytes, random.pick(SHORT_FIELDS), 2, new Uint8Array(value.buffer));
  }
  const value = Float32Array.of(random.pick([0.1, 0.5, 400, 1e9, Infinity, Number.NaN]));
  return splice(bytes, random.pick(FLOAT_FIELDS), 4, new Uint8Array(value.buffer));
}

/** NIfTI files with damaged headers, some of which inflate to 768 MiB. */
export const nifti: TargetFactory = async (): Promise<Target<Uint8Array>> => {
  const fileOf = (side: number) =>
    writeNifti({ ...grid, size: [side, side, side], data: new Uint8Array(side ** 3).fill(3) });
  // The larger is within the limit only for as long as its values stay bytes.
  const seeds = (await Promise.all([4, 128].map(fileOf))).map((bytes) => ({
    header: bytes.subarray(0, HEADER_BYTES),
    voxels: bytes.subarray(HEADER_BYTES),
    zippedVoxels: gzipSync(bytes.subarray(HEADER_BYTES)),
  }));
  // A gzip file may be several streams in a row.
  const filling = concatBytes(Array(96).fill(gzipSync(new Uint8Array(2 ** 23).fill(3))));
  return {
    make(random) {
      const seed = random.pick(seeds);
      const header = random.repeat<Uint8Array>(seed.header, (bytes) =>
        random.oneIn(3) ? mutateBytes(bytes, random) : withField(bytes, random),
      );
      if (random.oneIn(4)) return concatBytes([header, seed.voxels]);
      const zipped = concatBytes([gzipSync(header), random.oneIn(2) ? filling : seed.zippedVoxels]);
      return random.oneIn(8) ? mutateBytes(zipped, random) : zipped;
    },
    async check(bytes, random) {
      const { maxVolumeBytes } = random.oneIn(2) ? LIMIT : { maxVolumeBytes: 2 ** 25 };
      const { data, size, timePoints, samplesPerPixel } = await readNifti(bytes, { maxVolumeBytes });
      ensure(data.byteLength <= maxVolumeBytes, "the voxels keep to the limit", data.byteLength);
      ensure(data.length === size[0] * size[1] * size[2] * timePoints * samplesPerPixel, "a volume is whole");
      return true;
    },
  };
};
