/** Unpacks rows of the form `UID after the standard's root|field|field...` into frozen entries, keyed by UID. */
export function unpackByUID<Entry>(
  rows: readonly string[],
  toEntry: (uid: string, fields: string[]) => Entry,
): Map<string, Entry> {
  const table = new Map<string, Entry>();
  for (const row of rows) {
    const fields = row.split("|");
    const uid = `1.2.840.10008.${fields.shift()}`;
    table.set(uid, Object.freeze(toEntry(uid, fields)));
  }
  return table;
}
