// The tag tree. Only the rows in view exist in the page; the worker holds the rest.
import type { Source } from "../series.ts";
import { counted, messageOf } from "../text.ts";
import type { TagPage, TagRow } from "../worker/tags.ts";
import { byId, clamp, make, onKeys, showNotes } from "./dom.ts";
import { coalesce, fileWorker } from "./jobs.ts";
import "./tag-tree.css";

const ROW_HEIGHT = 24;
/** Browsers cap the height of an element, so past this a pixel of scrolling stands for more. */
const MAX_EXTENT = 8e6;
const EMPTY: TagPage = { rows: [], total: 0, matches: 0, warnings: [] };

const tree = byId("tags");
const search = byId<HTMLInputElement>("search");
const reader = fileWorker();
const toggled = new Set<string>();
let source: Source | undefined;
let page = EMPTY;
let first = 0;
let active = 0;
/** Where the scroll bar was last put, to tell that from the user's scrolling. */
let placed = 0;

const room = (): number => Math.max(1, Math.floor(tree.clientHeight / ROW_HEIGHT));
const pixelsPerRow = (): number => (tree.scrollHeight - tree.clientHeight) / Math.max(1, page.total - room());
const activeRow = (): TagRow | undefined => page.rows.find(({ index }) => index === active);

const refresh = coalesce(tree, async () => {
  const request = source && { source, query: search.value.trim(), toggled: [...toggled], first, count: room() };
  const failed = (error: unknown): TagPage => ({ ...EMPTY, warnings: [messageOf(error)] });
  const next = request ? await reader.run("listTags", request).catch(failed) : EMPTY;
  if (request && !source) return;
  if (next.warnings.join() !== page.warnings.join()) {
    showNotes(byId("warnings"), `${counted(next.warnings.length, "defect")} in this file`, next.warnings);
  }
  page = next;
  active = clamp(active, 0, page.total - 1);
  first = clamp(first, 0, page.total - room());
  const [one, many] = request?.query ? ["match", "matches"] : ["element", "elements"];
  byId("matches").textContent = request ? counted(page.matches, one, many) : "";
  const spare = Math.min(MAX_EXTENT, (page.total - room()) * ROW_HEIGHT);
  byId("extent").style.height = spare > 0 ? `calc(100% + ${spare}px)` : "";
  byId("rows").replaceChildren(...page.rows.map(elementFor));
  const row = activeRow();
  tree.setAttribute("aria-activedescendant", row ? `row-${active}` : "");
  byId("detail").replaceChildren(
    make("p", "small", row ? [row.path, row.vr].filter(Boolean).join(" · ") : ""),
    make("p", "", row?.value ?? ""),
  );
});

/** Shows the tags of a file. The search and what is expanded stay, to follow a value from slice to slice. */
export function showTags(next: Source | undefined): void {
  if (next === source) return;
  source = next;
  if (next) refresh();
  else {
    reader.stop();
    search.value = "";
    restart();
  }
}

function elementFor(row: TagRow): HTMLElement {
  const name = make("span", "name", row.name);
  name.style.setProperty("--depth", String(Math.min(row.depth, 10)));
  const element = make("div", "row", make("span", "tag", row.tag), name, make("span", "value", row.value));
  element.onclick = () => {
    active = row.index;
    toggle(row);
  };
  return Object.assign(element, {
    id: `row-${row.index}`,
    role: "treeitem",
    title: row.name,
    ariaLevel: String(row.depth + 1),
    ariaSelected: String(row.index === active),
    ariaExpanded: row.expanded === undefined ? null : String(row.expanded),
  });
}

function toggle(row: TagRow | undefined): void {
  if (row?.expanded !== undefined && !toggled.delete(row.path)) toggled.add(row.path);
  refresh();
}

function moveTo(index: number): void {
  active = clamp(index, 0, page.total - 1);
  first = clamp(first, active - room() + 1, active);
  tree.scrollTop = first * pixelsPerRow();
  placed = tree.scrollTop;
  refresh();
}

function restart(): void {
  toggled.clear();
  moveTo(0);
}

search.oninput = restart;
tree.onscroll = () => {
  if (tree.scrollTop === placed) return;
  placed = tree.scrollTop;
  first = Math.round(placed / pixelsPerRow()) || 0;
  refresh();
};
new ResizeObserver(() => refresh()).observe(tree);
onKeys(search, { ArrowDown: () => tree.focus() });
onKeys(tree, {
  ArrowUp: () => moveTo(active - 1),
  ArrowDown: () => moveTo(active + 1),
  PageUp: () => moveTo(active - room()),
  PageDown: () => moveTo(active + room()),
  Home: () => moveTo(0),
  End: () => moveTo(page.total),
  ArrowRight: () => (activeRow()?.expanded === false ? toggle(activeRow()) : moveTo(active + 1)),
  ArrowLeft: () => (activeRow()?.expanded ? toggle(activeRow()) : moveTo(activeRow()?.parent ?? active)),
  Enter: () => toggle(activeRow()),
});
