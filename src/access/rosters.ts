import { sectionsBelow, sectionsTo } from "../policy/lookup.ts";
import type { Policy, Section } from "../policy/model.ts";
import { entryOf, memoized, pushTo } from "../util/maps.ts";
import type { Roster } from "./roster-index.ts";
import { indexedRosters, ROSTER_TABLES } from "./roster-index.ts";

const rostersIn = memoized((section: Section, scope: string): Roster[] => [
  ...(["userAssignments", "members"] as const).flatMap((table) =>
    Array.from(section[table], ([of, users]) => ({ table, scope, of, users })),
  ),
  { table: "users", scope, of: "", users: section.users },
]);

function inOrder(rosters: Roster[]): Roster[] {
  return ROSTER_TABLES.flatMap((table) => rosters.filter((roster) => roster.table === table));
}

/** For whoever goes through every user. To ask about a few, `rostersWith` is quicker. */
export const rostersByUser = memoized((policy: Policy) => {
  const index = new Map<string, Roster[]>();
  const rosters = inOrder([...policy].flatMap(([scope, section]) => rostersIn(section, scope)));
  for (const roster of rosters) for (const user of roster.users.keys()) pushTo(index, user, roster);
  return index;
});

const placesIn = memoized((section: Section, scope: string) =>
  rostersIn(section, scope).reduce((sum, { users }) => sum + users.size, 0),
);

/** Searching looks at every roster, and indexing at every user on them. So many searches cost less than the index. */
const searches = memoized((policy: Policy) => {
  let [rosters, places] = [0, 0];
  for (const [scope, section] of policy) {
    rosters += rostersIn(section, scope).length;
    places += placesIn(section, scope);
  }
  return { left: places / rosters };
});

/** A plan asks several policies about the same few users, and those policies share nearly all their sections. */
const recentSearches = memoized((_: Section) => new Map<string, Roster[]>());
const MOST_RECENT = 32;

function searchIn(section: Section, scope: string, user: string): Roster[] {
  const recent = recentSearches(section);
  if (recent.size > MOST_RECENT) recent.clear();
  return entryOf(recent, user, () => rostersIn(section, scope).filter((roster) => roster.users.has(user)));
}

export function rostersWith(policy: Policy, user: string): readonly Roster[] {
  const indexed = indexedRosters(policy, user);
  if (indexed) return indexed;
  if (searches(policy).left-- > 0)
    return inOrder([...policy].flatMap(([scope, section]) => searchIn(section, scope, user)));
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
