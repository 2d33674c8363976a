import type { Pending } from "../schemas/plan.ts";
import { pushTo } from "../util/maps.ts";
import { type Column, misfitOf } from "./catalog.ts";
import type { LookupRow } from "./memory.ts";

/**
 * The first match binds a name to its key. The name then stays with that key, whatever the application calls it and
 * whoever takes the name there, until the store no longer has the name.
 */

export interface Match {
  /** The rows that are taken to be this name's. Only a bound one gets anything new. */
  keys: string[];
  /** Why the name is not bound, or cannot be used. */
  reason?: Pending["reason"];
}

export interface Names {
  /** What the application calls each key that it has. Null, where `where` leaves the row out. */
  labels: ReadonlyMap<string, string | null>;
  /** Whether a link's key is that of no row. */
  isOrphan(key: string): boolean;
  /** Those who go by a name now. If it is nobody's, those who would once they are switched on again. */
  keysCalled(name: string): string[];
  matchOf(name: string): Match;
  /** The name that a key was bound to before, and still is. */
  boundName(key: string): string | undefined;
}

interface Source {
  /** Nothing, where links hold the name itself, in `column`. */
  rows: LookupRow[] | undefined;
  column: Column | undefined;
  remembered: ReadonlyMap<string, { name: string | null }>;
  isInStore(name: string): boolean;
}

export function namesOf({ rows, column, remembered, isInStore }: Source): Names {
  const [keyByName, nameByKey] = [new Map<string, string>(), new Map<string, string>()];
  for (const [key, { name }] of remembered) {
    if (name === null || !isInStore(name)) continue;
    keyByName.set(name, key);
    nameByKey.set(key, name);
  }
  const labels = new Map<string, string | null>();
  const byLabel = new Map<string, LookupRow[]>();
  const hidden = new Map<string, LookupRow[]>();
  for (const row of rows ?? []) {
    const [key, label, , , hiddenName] = row;
    labels.set(key, label);
    if (label !== null) pushTo(byLabel, label, row);
    else if (hiddenName) pushTo(hidden, hiddenName, row);
  }

  function matchOf(name: string): Match {
    if (!rows) return column && misfitOf(column, name) ? { keys: [], reason: "unfit" } : { keys: [name] };
    const bound = keyByName.get(name);
    if (bound !== undefined && !labels.has(bound)) return { keys: [bound], reason: "gone" };
    if (bound !== undefined) return { keys: [bound], reason: labels.get(bound) === null ? "inactive" : undefined };
    const called = byLabel.get(name) ?? [];
    const keys = called.map(([key]) => key).filter((key) => !nameByKey.has(key));
    if (called.length === 0) return { keys, reason: hidden.has(name) ? "inactive" : "missing" };
    if (keys.length === 0) return { keys, reason: "taken" };
    if (called.length > 1) return { keys, reason: "ambiguous" };
    return { keys, reason: called[0]?.[2] === false ? "unverified" : undefined };
  }

  return {
    labels,
    isOrphan: (key) => rows !== undefined && !labels.has(key),
    keysCalled: (name) =>
      rows ? (byLabel.get(name) ?? (keyByName.has(name) ? [] : hidden.get(name)) ?? []).map(([key]) => key) : [name],
    matchOf,
    boundName: (key) => nameByKey.get(key),
  };
}
