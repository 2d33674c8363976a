import { BARE, emptySection, type Policy, type Section, type Table, type Terms } from "../policy/model.ts";
import { isLinkTable, type Rows, rowsAt } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import { entryOf } from "../util/maps.ts";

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
export function assemble(pieces: Iterable<Piece>, similar: Policy): Policy {
  const scopes = new Map<string, Map<Table, Map<string, Item[][]>>>();
  for (const [table, scope, of, items] of pieces) {
    const tables = entryOf(scopes, scope, () => new Map());
    entryOf(
      entryOf(tables, table, () => new Map()),
      of,
      () => [],
    ).push(items);
  }
  const policy = new Map<string, Section>();
  for (const [scope, tables] of scopes) {
    const section = entryOf(policy, scope, emptySection);
    for (const [table, rowGroups] of tables) {
      for (const [of, parts] of rowGroups) {
        const items = (parts.length === 1 && parts[0]) || parts.flat();
        const known = rowsAt(similar, { table, scope, of });
        const rows = isSame(items, known) ? known : new Map(items.map(entryOfItem));
        if (isLinkTable(table)) section[table].set(of, rows as Map<string, Terms>);
        else Object.assign(section, { [table]: rows });
      }
    }
  }
  return policy;
}
