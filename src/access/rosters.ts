import { sectionsBelow, sectionsTo } from "../policy/lookup.ts";
import type { Policy, Section } from "../policy/model.ts";
import { memoized, pushTo } from "../util/maps.ts";
import type { Roster } from "./roster-index.ts";
import { indexedRosters } from "./roster-index.ts";

const rostersIn = memoized((section: Section, scope: string): Roster[] => [
  ...(["userAssignments", "members"] as const).flatMap((table) =>
    Array.from(section[table], ([of, users]) => ({ table, scope, of, users })),
  ),
  { table: "users", scope, of: "", users: section.users },
]);

const rostersOf = memoized((policy: Policy): Roster[] => {
  const all = [...policy].flatMap(([scope, section]) => rostersIn(section, scope));
  return (["userAssignments", "members", "users"] as const).flatMap((table) =>
    all.filter((roster) => roster.table === table),
  );
});

const rostersByUser = memoized((policy: Policy) => {
  const index = new Map<string, Roster[]>();
  for (const roster of rostersOf(policy)) for (const user of roster.users.keys()) pushTo(index, user, roster);
  return index;
});

/** Searching looks at every roster, and indexing at every user on them. So many searches cost less than the index. */
const searches = memoized((policy: Policy) => {
  const rosters = rostersOf(policy);
  return { left: rosters.reduce((sum, { users }) => sum + users.size, 0) / rosters.length };
});

export function rostersWith(policy: Policy, user: string): readonly Roster[] {
  const indexed = indexedRosters(policy, user);
  if (indexed) return indexed;
  if (searches(policy).left-- > 0) return rostersOf(policy).filter((roster) => roster.users.has(user));
  return rostersByUser(policy).get(user) ?? [];
}

export function rostersDownTo(policy: Policy, scope: string): Roster[] {
  return sectionsTo(policy, scope).flatMap(([at, section]) => rostersIn(section, at));
}

/** The rosters above, at and below a scope: all that can bear on access there or below. */
export function rostersAround(policy: Policy, scope: string): Roster[] {
  const below = sectionsBelow(policy, scope);
  return rostersDownTo(policy, scope).concat(below.flatMap(([at, section]) => rostersIn(section, at)));
}

export function usersAround(policy: Policy, scopes: Iterable<string>): Set<string> {
  const users = new Set<string>();
  const rosters = new Set([...scopes].flatMap((scope) => rostersAround(policy, scope)));
  for (const roster of rosters) for (const user of roster.users.keys()) users.add(user);
  return users;
}
