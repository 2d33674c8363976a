import type { Policy } from "../policy/model.ts";
import { compareText } from "../policy/names.ts";
import { type Address, type Delta, deltaAt, type Rows, rowsAt, type Shelf, shelvesOf, TABLES } from "../policy/rows.ts";
import { compareScopes } from "../policy/scope.ts";
import { sameValue } from "../policy/values.ts";

export function compareShelves(a: Shelf, b: Shelf): number {
  return (
    compareScopes(a.scope, b.scope) || TABLES.indexOf(a.table) - TABLES.indexOf(b.table) || compareText(a.of, b.of)
  );
}

export function compareAddresses(a: Address, b: Address): number {
  return compareShelves(a, b) || compareText(a.name, b.name);
}

function differingNames(before: Rows, after: Rows): string[] {
  const names: string[] = [];
  if (before === after) return names;
  let shared = 0;
  for (const [name, value] of after) {
    const old = before.get(name);
    if (old) shared++;
    if (!sameValue(old, value)) names.push(name);
  }
  if (shared < before.size) for (const name of before.keys()) if (!after.has(name)) names.push(name);
  return names.sort();
}

/** Every row that differs, in a fixed order. */
export function diff(before: Policy, after: Policy): Delta[] {
  if (before === after) return [];
  const gone = [...shelvesOf(before)].filter((shelf) => rowsAt(after, shelf).size === 0);
  const kept = [...shelvesOf(after)].filter((shelf) => rowsAt(after, shelf).size > 0);
  const differing = [...gone, ...kept]
    .map((shelf) => ({ shelf, old: rowsAt(before, shelf), rows: rowsAt(after, shelf) }))
    .map((pair) => ({ ...pair, names: differingNames(pair.old, pair.rows) }))
    .filter(({ names }) => names.length > 0)
    .sort((a, b) => compareShelves(a.shelf, b.shelf));
  const deltas: Delta[] = [];
  for (const { shelf, old, rows, names } of differing) {
    for (const name of names) deltas.push(deltaAt(shelf, name, old.get(name), rows.get(name)));
  }
  return deltas;
}

export function reversed(delta: Delta): Delta {
  return deltaAt(delta, delta.name, delta.after, delta.before);
}
