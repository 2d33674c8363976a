import { BARE, emptySection, type Policy, type Section, type Table, type Terms } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import type { RowGroup } from "../policy/rows.ts";
import { isLinkTable, type Rows, rowsAt } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import { entryOf } from "../util/maps.ts";
import { paced } from "./pace.ts";

/** A row: its name alone, if it has nothing else to say. */
export type Item = string | [name: string, value: object];

/** Some or all of the rows of one row group. */
export type Piece = [table: Table, scope: string, of: string, items: Item[]];

const entryOfItem = (item: Item): [string, object] => (typeof item === "string" ? [item, BARE] : item);

function isSame(items: Item[], known: Rows): boolean {
  return (
    items.length === known.size &&
    items.every((item) =>
      typeof item === "string" ? known.get(item) === BARE : sameValue(known.get(item[0]), item[1]),
    )
  );
}

/**
 * The policy that the pieces make up. The files, the record and the live rows are nearly always equal, so each
 * row group that is as in `similar` is shared with it: that takes no memory, and a diff skips it.
 */
export async function assemble(pieces: Iterable<Piece>, similar: Policy): Promise<Policy> {
  const groups = new Map<string, { rowGroup: RowGroup; parts: Item[][] }>();
  await paced(pieces, ([table, scope, of, items]) => {
    entryOf(groups, keyOf(table, scope, of), () => ({ rowGroup: { table, scope, of }, parts: [] })).parts.push(items);
  });

  const policy = new Map<string, Section>();
  await paced(groups, ([key, { rowGroup, parts }]) => {
    const { table, scope, of } = rowGroup;
    const section = entryOf(policy, scope, emptySection);
    const items = (parts.length === 1 && parts[0]) || parts.flat();
    const known = rowsAt(similar, rowGroup);
    const rows = isSame(items, known) ? known : new Map(items.map(entryOfItem));
    if (isLinkTable(table)) section[table].set(of, rows as Map<string, Terms>);
    else Object.assign(section, { [table]: rows });
    groups.delete(key);
  });
  return policy;
}
