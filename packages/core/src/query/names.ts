// Matching of person names, which PS3.4 C.2.2.2.1 and C.2.2.2.4 leave to each implementation.
import { compileWildcard } from "./wildcard.ts";

/** Text without its case. Each character stays one, so that "?" still counts it. */
export function foldCase(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  let folded = "";
  for (const character of text) {
    const forms = [character.toUpperCase().toLowerCase(), character.toLowerCase()];
    folded += forms.find((form) => form.length === character.length) ?? character;
  }
  return folded;
}

/** The groups of a name, without the empty components at their ends, which mean nothing (PS3.5 6.2.1). */
function groupsOf(name: string): string[] {
  return name.split("=").map((group) => {
    let end = group.length;
    while (end > 0 && (group[end - 1] === "^" || group[end - 1] === " ")) end--;
    return group.slice(0, end);
  });
}

/** "Doe^*" must match "Doe", which is the same name as "Doe^". */
function compileGroup(pattern: string): (group: string) => boolean {
  const components = pattern.split("^");
  const tests = [compileWildcard(pattern)];
  while (components.length > 1 && tests.length < 5 && /^\**$/.test(components.pop() as string))
    tests.push(compileWildcard(components.join("^")));
  return (group) => tests.some((test) => test(group));
}

/** A test of names. A pattern of one group may match any group; one of several is matched group by group. */
export function compileName(pattern: string): (name: string) => boolean {
  const tests = groupsOf(pattern).map((group) => (group === "" ? () => true : compileGroup(group)));
  if (tests.length === 1) return (name) => groupsOf(name).some(tests[0]);
  return (name) => {
    const groups = groupsOf(name);
    return tests.every((test, i) => test(groups[i] ?? ""));
  };
}
