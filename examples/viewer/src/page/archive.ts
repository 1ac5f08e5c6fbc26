// Searching a DICOMweb server, and opening a series from it. Nothing is requested until the user asks,
// unless the page comes from `dicom serve`, whose studies are listed at once.
import { messageOf } from "../text.ts";
import type { ArchiveJobs, Login, Match } from "../worker/archive.ts";
import { byId, make } from "./dom.ts";
import { type Intake, intakeOf } from "./intake.ts";
import { JobRunner } from "./jobs.ts";

/** How many studies are listed at first, and added each time that the user asks for more. */
const PAGE_LENGTH = 100;

const dialog = byId<HTMLDialogElement>("archive");
const status = byId("archive-status");
const results = byId("archive-results");
const client = new JobRunner<ArchiveJobs>(
  () => new Worker(new URL("../worker/archive.ts", import.meta.url), { type: "module" }),
);
const typed = (id: string): string => byId<HTMLInputElement>(id).value.trim();
let receive: (intake: Promise<Intake>) => void;
let requests = 0;

/** Sets who is given the files that are retrieved. */
export function onRetrieved(listener: typeof receive): void {
  receive = listener;
}

/** Runs one request of the user's, in place of any that is under way. It gives the status to show. */
async function request(doing: string, work: () => Promise<string>): Promise<void> {
  client.stop();
  const own = ++requests;
  status.textContent = doing;
  const outcome = await work().catch(messageOf);
  if (own === requests) status.textContent = outcome;
}

function buttonFor({ title, details }: Omit<Match, "uid">, action: () => void): HTMLElement {
  const button = make("button", "match", make("strong", "", title), make("span", "", details));
  return Object.assign(button, { type: "button", onclick: action });
}

function openSeries(login: Login, study: string, series: string | undefined): void {
  request("Retrieving…", async () => {
    const { files, warnings } = await client.run("retrieve", { ...login, study, series });
    receive(Promise.resolve({ ...intakeOf(files), notes: warnings }));
    dialog.close();
    return "";
  });
}

function studyItem(login: Login, study: Match): HTMLElement {
  const list = make("div", "series-matches");
  const showSeries = async (): Promise<string> => {
    const matches = await client.run("findSeries", { ...login, study: study.uid });
    list.replaceChildren(
      ...matches.map((series) => buttonFor(series, () => openSeries(login, study.uid, series.uid))),
      buttonFor({ title: "The whole study", details: "" }, () => openSeries(login, study.uid, undefined)),
    );
    return "Choose a series.";
  };
  return make(
    "div",
    "",
    buttonFor(study, () => request("Searching…", showSeries)),
    list,
  );
}

function listStudies(most: number): void {
  // A worker would take a relative address from its own script's.
  const address = typed("archive-address");
  const login = {
    address: address.startsWith("/") ? new URL(address, location.href).href : address,
    token: typed("archive-token"),
  };
  request("Searching…", async () => {
    const query = { patientID: typed("archive-id"), name: typed("archive-name"), most };
    const { matches, hasMore, warnings } = await client.run("findStudies", { ...login, ...query });
    const more = buttonFor({ title: "More studies", details: "" }, () => listStudies(most + PAGE_LENGTH));
    results.replaceChildren(...matches.map((study) => studyItem(login, study)), ...(hasMore ? [more] : []));
    const isNarrowed = query.patientID !== "" || query.name !== "";
    const none = isNarrowed ? "No study matches." : "The server lists no studies. Press Search to look again.";
    const whole = matches.length > 0 ? "Choose a study." : none;
    return [hasMore ? `These are only ${most} of the studies.` : whole, ...warnings].join(" ");
  });
}

byId("open-archive").onclick = () => dialog.showModal();
byId("archive-close").onclick = () => dialog.close();
dialog.onclose = () => {
  requests++;
  client.stop();
  status.textContent = "";
};
byId("archive-form").onsubmit = (event) => {
  event.preventDefault();
  results.replaceChildren();
  listStudies(PAGE_LENGTH);
};

const { server } = document.body.dataset;
if (server) {
  byId<HTMLInputElement>("archive-address").value = new URL(server, location.href).href;
  for (const id of ["open-archive", "archive-title"]) byId(id).textContent = "Studies";
  dialog.showModal();
  listStudies(PAGE_LENGTH);
}
