import type { Pending } from "../../schemas/plan.ts";
import { pushTo } from "../../util/maps.ts";
import { type Column, misfitOf } from "../catalog.ts";
import type { LookupRow } from "../memory.ts";

/** The application's users, or its tenants: what each is called now, and which row a name of the policy leads to. */

export interface Match {
  /** The rows that are taken to be this name's. They get something new only if there is no `reason`. */
  keys: string[];
  /** Why the name is pending. */
  reason?: Pending["reason"];
  /** The key was remembered, and not found by the name. */
  wasBound?: true;
}

export interface Directory {
  /** What the application calls each key that it has. Null, where `where` leaves the row out. */
  labels: ReadonlyMap<string, string | null>;
  /** Whether a link's key is that of no row. */
  isOrphan(key: string): boolean;
  /** Those who go by a name now, in any spelling that the application takes for it. */
  keysCalled(name: string): string[];
  /** Those who would go by it once they are switched on again. */
  hiddenKeysCalled(name: string): string[];
  /** `bound` is the key that the name is bound to, if it is. `isTaken` says whether a key is bound to another name. */
  matchOf(name: string, bound: string | undefined, isTaken: (key: string) => boolean): Match;
}

interface Source {
  /** Nothing, where links hold the name itself, in `column`. */
  rows: LookupRow[] | undefined;
  column: Column | undefined;
  alike: ReadonlyMap<string, readonly string[]>;
}

export function createDirectory({ rows, column, alike }: Source): Directory {
  const labels = new Map<string, string | null>();
  const byLabel = new Map<string, LookupRow[]>();
  const hidden = new Map<string, LookupRow[]>();
  for (const row of rows ?? []) {
    const [key, label, , , hiddenName] = row;
    labels.set(key, label);
    if (label !== null) pushTo(byLabel, label, row);
    else if (hiddenName) pushTo(hidden, hiddenName, row);
  }
  const spellingsOf = (name: string) => alike.get(name) ?? [name];
  const keysIn = (index: Map<string, LookupRow[]>, name: string) =>
    spellingsOf(name).flatMap((spelling) => index.get(spelling)?.map(([key]) => key) ?? []);

  const matchOf: Directory["matchOf"] = (name, bound, isTaken) => {
    if (!rows) return column && misfitOf(column, name) ? { keys: [], reason: "unfit" } : { keys: [name] };
    if (bound !== undefined) {
      const label = labels.get(bound);
      return {
        keys: [bound],
        wasBound: true,
        reason: label === undefined ? "gone" : label === null ? "inactive" : undefined,
      };
    }
    const called = byLabel.get(name) ?? [];
    const keys = called.map(([key]) => key).filter((key) => !isTaken(key));
    const amount = alike.has(name) ? keysIn(byLabel, name).length : called.length;
    if (called.length === 0)
      return { keys, reason: amount > 0 ? "lookalike" : hidden.has(name) ? "inactive" : "missing" };
    if (keys.length === 0) return { keys, reason: "taken" };
    if (amount > 1) return { keys, reason: "ambiguous" };
    return { keys, reason: called[0]?.[2] === false ? "unverified" : undefined };
  };

  return {
    labels,
    isOrphan: (key) => rows !== undefined && !labels.has(key),
    keysCalled: (name) => (rows ? keysIn(byLabel, name) : [...spellingsOf(name)]),
    hiddenKeysCalled: (name) => keysIn(hidden, name),
    matchOf,
  };
}
