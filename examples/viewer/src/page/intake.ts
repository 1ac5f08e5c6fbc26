// The ways in which files arrive: the two pickers, and dropping.
import type { Input } from "../series.ts";
import { messageOf } from "../text.ts";
import { byId } from "./dom.ts";

/** Files by name, and notes on any that the browser would not hand over. */
export interface Intake {
  files: Input[];
  problems: string[];
  /** What their server warned of. */
  notes?: string[];
}

/** The intake for a plain list of files. */
export function intakeOf(files: Iterable<File>): Intake {
  return { files: Array.from(files, (file) => ({ name: file.webkitRelativePath || file.name, file })), problems: [] };
}

/** Calls `receive` whenever files are chosen or dropped. */
export function onFiles(receive: (intake: Promise<Intake>) => void): void {
  for (const id of ["files", "folder"]) {
    const input = byId<HTMLInputElement>(id);
    byId(`open-${id}`).onclick = () => input.click();
    input.onchange = () => {
      receive(Promise.resolve(intakeOf(input.files ?? [])));
      input.value = "";
    };
  }
  const { classList } = document.body;
  document.ondragover = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    classList.add("dropping");
  };
  document.ondragleave = () => classList.remove("dropping");
  document.ondrop = (event) => {
    classList.remove("dropping");
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    const { items, files } = event.dataTransfer;
    const entries = Array.from(items, (item) => item.webkitGetAsEntry()).filter((entry) => entry !== null);
    receive(entries.some((entry) => entry.isDirectory) ? walk(entries) : Promise.resolve(intakeOf(files)));
  };
}

async function walk(roots: FileSystemEntry[]): Promise<Intake> {
  const intake: Intake = { files: [], problems: [] };
  const visit = async (entry: FileSystemEntry): Promise<void> => {
    const name = entry.fullPath.slice(1);
    try {
      if (entry.isFile) {
        const file = await new Promise<File>((done, fail) => (entry as FileSystemFileEntry).file(done, fail));
        intake.files.push({ name, file });
        return;
      }
      // A reader gives a folder's entries a batch at a time.
      const reader = (entry as FileSystemDirectoryEntry).createReader();
      const next = (): Promise<FileSystemEntry[]> => new Promise((done, fail) => reader.readEntries(done, fail));
      for (let batch = await next(); batch.length > 0; batch = await next()) await Promise.all(batch.map(visit));
    } catch (error) {
      intake.problems.push(`${name}: ${messageOf(error)}`);
    }
  };
  await Promise.all(roots.map(visit));
  return intake;
}
