// Groups files into series, and puts each series in order.

/** A file, with a key by which a worker knows it again: a `File` loses its identity in a message. */
export interface Source {
  id: number;
  name: string;
  file: File;
}

/** What is needed of a file to place it in a series. */
export interface Summary {
  patientName: string;
  patientID: string;
  studyUID: string;
  seriesUID: string;
  seriesNumber: number | undefined;
  description: string;
  modality: string;
  instanceNumber: number | undefined;
  /** 0 for a file with no image. */
  frames: number;
  /** The unit normal of the image plane, and how far along it the plane lies, in millimeters. */
  plane: { normal: number[]; distance: number } | undefined;
}

/** A file that could be read. */
export interface Instance extends Summary {
  source: Source;
}

/** The files of one series, in the order in which they are shown. */
export interface Series {
  key: string;
  instances: Instance[];
  /** How many steps it takes to go through them: one for each frame, or for a file that has none. */
  length: number;
}

const dot = (a: number[], b: number[]): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const stepsOf = ({ frames }: Instance): number => Math.max(1, frames);
const { compare } = new Intl.Collator("en", { numeric: true });
const ascending = (a = Number.MAX_VALUE, b = Number.MAX_VALUE): number => a - b;

/** The plane given by Image Position and Orientation (Patient), if they make one (PS3.3 C.7.6.2.1.1). */
export function planeOf(position: number[], orientation: number[]): Summary["plane"] {
  const [a, b, c, d, e, f] = orientation;
  const cross = [b * f - c * e, c * d - a * f, a * e - b * d];
  const normal = cross.map((part) => part / Math.hypot(...cross));
  const distance = dot(normal, position);
  return Number.isFinite(distance) ? { normal, distance } : undefined;
}

/** The series that the files make, by patient, study and series number. */
export function groupSeries(instances: readonly Instance[]): Series[] {
  const groups = new Map<string, Instance[]>();
  for (const instance of instances) {
    // UIDs get reused by mistake, and two patients must never share a stack.
    const { patientID, patientName, studyUID, seriesUID, source } = instance;
    const key = JSON.stringify([patientID, patientName, studyUID, seriesUID || source.id]);
    if (!groups.get(key)?.push(instance)) groups.set(key, [instance]);
  }
  return Array.from(groups, ([key, members]) => ({
    key,
    instances: inOrder(members),
    length: members.reduce((sum, member) => sum + stepsOf(member), 0),
  })).sort(
    ({ instances: [a] }, { instances: [b] }) =>
      compare(a.patientName, b.patientName) ||
      compare(a.patientID, b.patientID) ||
      compare(a.studyUID, b.studyUID) ||
      ascending(a.seriesNumber, b.seriesNumber),
  );
}

/** Parallel slices by position, then any strays such as a localizer. If most are not parallel, all go by number. */
function inOrder(instances: Instance[]): Instance[] {
  instances.sort((a, b) => ascending(a.instanceNumber, b.instanceNumber) || compare(a.source.name, b.source.name));
  const normal = instances[instances.length >> 1].plane?.normal;
  const depthOf = ({ plane }: Instance): number | undefined =>
    normal && plane && dot(normal, plane.normal) > 0.9999 ? plane.distance : undefined;
  const parallel = instances.filter((instance) => depthOf(instance) !== undefined);
  return 2 * parallel.length > instances.length
    ? instances.sort((a, b) => ascending(depthOf(a), depthOf(b)))
    : instances;
}

/** The file and frame at a step of a series. */
export function locate(series: Series, step: number): { instance: Instance; frame: number } {
  let index = 0;
  let frame = step;
  while (frame >= stepsOf(series.instances[index])) frame -= stepsOf(series.instances[index++]);
  return { instance: series.instances[index], frame };
}

/** The step at which a file's first frame is. */
export function stepOf(series: Series, instance: Instance): number {
  return series.instances.slice(0, series.instances.indexOf(instance)).reduce((sum, each) => sum + stepsOf(each), 0);
}
