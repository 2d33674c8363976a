import type { Policy, Table } from "../policy/model.ts";
import {
  compareRowGroups,
  type Delta,
  deltaAt,
  isLinkTable,
  NO_ROWS,
  type RowGroup,
  type Rows,
  TABLES,
} from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import { layersOf } from "../util/layered-map.ts";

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

/** Two policies that come from the same one can differ only where they differ from that. */
function scopesToCompare(before: Policy, after: Policy): Set<string> {
  const [one, other] = [layersOf(before), layersOf(after)];
  if (one.base === other.base) return new Set([...one.changed.keys(), ...other.changed.keys()]);
  const scopes = new Set<string>();
  for (const [scope, section] of before) if (after.get(scope) !== section) scopes.add(scope);
  for (const scope of after.keys()) if (!before.has(scope)) scopes.add(scope);
  return scopes;
}

/** Every row that differs, in a fixed order. */
export function diff(before: Policy, after: Policy): Delta[] {
  if (before === after) return [];
  const differing: { rowGroup: RowGroup; old: Rows; rows: Rows; names: string[] }[] = [];
  const compare = (table: Table, scope: string, of: string, old: Rows = NO_ROWS, rows: Rows = NO_ROWS) => {
    const names = differingNames(old, rows);
    if (names.length > 0) differing.push({ rowGroup: { table, scope, of }, old, rows, names });
  };
  for (const scope of scopesToCompare(before, after)) {
    const [was, is] = [before.get(scope), after.get(scope)];
    for (const table of was === is ? [] : TABLES) {
      if (!isLinkTable(table)) compare(table, scope, "", was?.[table], is?.[table]);
      else {
        for (const [of, rows] of is?.[table] ?? []) compare(table, scope, of, was?.[table].get(of), rows);
        for (const [of, old] of was?.[table] ?? []) if (!is?.[table].has(of)) compare(table, scope, of, old);
      }
    }
  }
  differing.sort((a, b) => compareRowGroups(a.rowGroup, b.rowGroup));
  const deltas: Delta[] = [];
  for (const { rowGroup, old, rows, names } of differing) {
    for (const name of names) deltas.push(deltaAt(rowGroup, name, old.get(name), rows.get(name)));
  }
  return deltas;
}

export function reversed(delta: Delta): Delta {
  return deltaAt(delta, delta.name, delta.after, delta.before);
}
