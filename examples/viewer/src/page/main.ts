// Joins the parts of the page: files come in, are grouped into series, and one frame of one series is shown.
import { groupSeries, type Instance, type Series, type Source, seriesOf, studyKeyOf } from "../series.ts";
import { counted, messageOf } from "../text.ts";
import { onRetrieved } from "./archive.ts";
import { byId, showNotes } from "./dom.ts";
import { offerExport } from "./export.ts";
import { clearImage, showImage } from "./image.ts";
import { type Intake, intakeOf, onFiles } from "./intake.ts";
import { fileWorker } from "./jobs.ts";
import { offerPlanes } from "./planes.ts";
import { onStep, showSeries } from "./player.ts";
import { listSeries, onSelect } from "./series-list.ts";
import { showTags } from "./tag-tree.ts";

const BATCH = 32;
const status = byId("status");
const reader = fileWorker();
const sampler = fileWorker();
let segmentations: Instance[] = [];
let nextId = 0;
let latest: Promise<Intake> | undefined;

onSelect(showSeries);
onStep(({ instance, frame, volume }, series) => {
  offerPlanes(
    series,
    volume,
    segmentations.filter((each) => studyKeyOf(each) === studyKeyOf(instance)),
  );
  showImage(instance, frame);
  showTags(instance.source);
  offerExport(instance.source);
});
onFiles(load);
onRetrieved(load);
byId("sample").onclick = () => load(sampler.run("makeSample", undefined).then(intakeOf));
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target === byId("search")) return;
  event.preventDefault();
  byId("search").focus();
});

/** Replaces what is open. Series appear while the rest are still being read. */
async function load(intake: Promise<Intake>): Promise<void> {
  latest = intake;
  status.textContent = "Reading…";
  try {
    const given = await intake;
    if (latest !== intake) return;
    const { files, ...zips } = await reader.run("listZips", given.files);
    if (latest !== intake) return;
    const problems = [...given.problems, ...zips.problems];
    const notes = [...(given.notes ?? []), ...zips.notes];
    const sources = files.filter(({ name }) => !isClutter(name)).map((each): Source => ({ id: nextId++, ...each }));
    reset();
    const instances: Instance[] = [];
    let listAt = 0;
    for (let start = 0; start < sources.length; start += BATCH) {
      const batch = sources.slice(start, start + BATCH);
      const summaries = await reader.run("summarize", batch);
      if (latest !== intake) return;
      for (const [index, summary] of summaries.entries()) {
        if (typeof summary === "string") problems.push(`${batch[index].name}: ${summary}`);
        else instances.push({ ...summary, source: batch[index] });
      }
      if (performance.now() < listAt) continue;
      status.textContent = `Reading ${start + batch.length} of ${counted(sources.length, "file")}…`;
      await list(instances, intake);
      listAt = performance.now() + 500 + instances.length / 10;
    }
    const series = await list(instances, intake);
    if (latest !== intake) return;
    const heading =
      problems.length > 0 ? `${counted(problems.length, "file")} could not be read` : counted(notes.length, "note");
    showNotes(byId("problems"), heading, [...problems, ...notes]);
    status.textContent = `${counted(instances.length, "file")} in ${counted(series.length, "series", "series")}`;
    if (instances.length > 0) return;
    clearImage(problems.length === 1 ? problems[0] : "No DICOM file could be read among these.");
    byId<HTMLDetailsElement>("problems").open = true;
  } catch (error) {
    if (latest === intake) status.textContent = messageOf(error);
  }
}

/** Puts the files in order and lists them, unless others have been opened meanwhile. */
async function list(instances: Instance[], intake: Promise<Intake>): Promise<Series[]> {
  const groups = groupSeries(instances);
  const orders = await reader.run(
    "order",
    groups.map((group) => group.instances.map(({ source }) => source.id)),
  );
  const series = groups.map((group, index) => seriesOf(group, orders[index]));
  if (latest === intake) {
    segmentations = instances.filter(({ kind }) => kind === "segments");
    listSeries(series);
  }
  return series;
}

/** Files that come with a folder of images and hold none. */
function isClutter(path: string): boolean {
  return /(^|\/)(DICOMDIR|\.DS_Store|\._[^/]*|Thumbs\.db)$/i.test(path);
}

function reset(): void {
  byId("welcome").hidden = true;
  byId("workspace").hidden = false;
  byId("problems").hidden = true;
  byId("stage").focus();
  // This lets go of the headers that it holds.
  reader.stop();
  offerPlanes(undefined, undefined, []);
  listSeries([]);
  clearImage("");
  showTags(undefined);
  offerExport(undefined);
}
