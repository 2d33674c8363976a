import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import type { Delta } from "../policy/rows.ts";
import { NO_ROWS, rowGroupsOf, rowsAt } from "../policy/rows.ts";
import { entryOf, pushTo } from "../util/maps.ts";

/**
 * Finds a user's rosters in a policy that keeps changing. One index serves a policy and all that follow from it: it lists
 * every roster that a user has been on in any of them, and each lookup leaves out those that do not have the user now.
 */

/** A list that users can be on: a scope's users, a group's members, a role's holders. */
export interface Roster {
  table: "users" | "members" | "userAssignments";
  scope: string;
  of: string;
  users: ReadonlyMap<string, object>;
}

type RosterName = Omit<Roster, "users">;

interface Index {
  byUser: Map<string, RosterName[]>;
  /** One object for each roster, however many users are on it. */
  names: Map<string, RosterName>;
}

export const ROSTER_TABLES = ["userAssignments", "members", "users"] as const;
const indexes = new WeakMap<Policy, Index>();

function nameIn({ names }: Index, { table, scope, of }: RosterName): RosterName {
  return entryOf(names, keyOf(table, scope, of), () => ({ table, scope, of }));
}

/** Builds a policy's index, pausing after each roster. */
export function* indexing(policy: Policy): Generator<void> {
  const index: Index = { byUser: new Map(), names: new Map() };
  for (const rowGroup of rowGroupsOf(policy)) {
    const table = ROSTER_TABLES.find((known) => known === rowGroup.table);
    if (!table) continue;
    const name = nameIn(index, { ...rowGroup, table });
    for (const user of rowsAt(policy, rowGroup).keys()) pushTo(index.byUser, user, name);
    yield;
  }
  indexes.set(policy, index);
}

/** Lets `policy` use the index of `from`, if that has one. `deltas` are all the rows that it has and `from` lacks. */
export function shareIndex(policy: Policy, from: Policy, deltas: readonly Delta[] = []): void {
  const index = indexes.get(from);
  if (!index) return;
  for (const delta of deltas) {
    const table = ROSTER_TABLES.find((known) => known === delta.table);
    if (!table || !delta.after) continue;
    const name = nameIn(index, { ...delta, table });
    if (!index.byUser.get(delta.name)?.includes(name)) pushTo(index.byUser, delta.name, name);
  }
  indexes.set(policy, index);
}

/** Nothing, if the policy has no index. */
export function indexedRosters(policy: Policy, user: string): Roster[] | undefined {
  const index = indexes.get(policy);
  if (!index) return undefined;
  const names = index.byUser.get(user) ?? [];
  const rosters: Roster[] = [];
  for (const table of ROSTER_TABLES) {
    for (const name of names) {
      const users = name.table === table ? rowsAt(policy, name) : NO_ROWS;
      if (users.has(user)) rosters.push({ table, scope: name.scope, of: name.of, users });
    }
  }
  return rosters;
}
