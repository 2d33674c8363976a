import { isSuspended, sectionsTo } from "../policy/lookup.ts";
import { entryOf, memoized, pushTo } from "../policy/maps.ts";
import { BARE, type Policy, type Section, type Terms } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { type Address, NO_ROWS } from "../policy/rows.ts";
import { lowerOf, pathTo } from "../policy/scope.ts";
import { endOf, FOR_GOOD } from "../policy/time.ts";
import type { Holding } from "./roles.ts";

/** One path by which a user, or any member of a group, holds a role. */
export interface Grant extends Holding {
  /** The scope and role as one map key. */
  key: string;
  /** The groups on the way, from the holder outwards. */
  groups: readonly string[];
  ends: number;
  onDemand: boolean;
  isElevated?: true;
  /** The assignment or default role at the end of the path. */
  source: Address;
}

/** Gives access at this moment without being turned on. */
export const activeAt = (now: number) => (grant: Grant) => grant.ends > now && !grant.onDemand;
/** Gives access now or could be turned on: what counts against anything that forbids access. */
export const unexpiredAt = (now: number) => (grant: Grant) => grant.ends > now;
/** Gives access whatever the time: what counts for anything that demands access. */
export const isLasting = (grant: Grant) => grant.ends === FOR_GOOD && !grant.onDemand;

export function pathOf(grant: Grant): string[] {
  return [...grant.groups, grant.role];
}

export function pathText(grant: Grant): string {
  return grant.source.table === "defaultRoles" ? `the default role ${grant.role}` : pathOf(grant).join(" → ");
}

function grantFrom(source: Address, scope: string, role: string, terms: Terms, groups: readonly string[]): Grant {
  return {
    scope,
    role,
    key: keyOf(scope, role),
    groups,
    ends: endOf(terms),
    onDemand: terms.onDemand === true,
    source,
  };
}

interface GroupLink extends Address {
  terms: Terms;
}

function linksAmong(sections: [string, Section][]): Map<string, GroupLink[]> {
  const links = new Map<string, GroupLink[]>();
  for (const [scope, section] of sections) {
    for (const table of ["groupAssignments", "subgroups"] as const) {
      for (const [of, rows] of section[table])
        for (const [name, terms] of rows) pushTo(links, name, { table, scope, of, name, terms });
    }
  }
  return links;
}

const linksIn = memoized((section: Section, scope: string) => linksAmong([[scope, section]]));
const linksBelow = memoized((policy: Policy, scope: string) => linksAmong(sectionsBelow(policy).get(scope) ?? []));

/** What membership of a group gives, by the shortest path to each assignment. */
export const groupGrants = memoized((policy: Policy, scope: string, group: string): Grant[] => {
  const grants: Grant[] = [];
  const reached = new Map([[keyOf(scope, group), { home: scope, name: group, groups: [group] }]]);
  for (const { home, name, groups } of reached.values()) {
    // Only raw SQL can put a member below the group's own scope, but `grantline.can` would count them there.
    const indexes = [
      ...sectionsTo(policy, home).map(([at, section]) => linksIn(section, at)),
      linksBelow(policy, home),
    ];
    for (const link of indexes.flatMap((index) => index.get(name) ?? [])) {
      const at = lowerOf(link.scope, home) ?? home;
      if (link.table === "groupAssignments") grants.push(grantFrom(link, at, link.of, link.terms, groups));
      else entryOf(reached, keyOf(at, link.of), () => ({ home: at, name: link.of, groups: [...groups, link.of] }));
    }
  }
  return grants;
});

/** What being listed at a scope gives. */
export const defaultGrants = memoized((policy: Policy, scope: string): Grant[] =>
  sectionsTo(policy, scope).flatMap(([at, section]) =>
    [...section.defaultRoles.keys()].map((name) =>
      grantFrom({ table: "defaultRoles", scope: at, of: "", name }, scope, name, BARE, []),
    ),
  ),
);

/** A list that users can be on, and what being on it gives. */
export interface Roster {
  table: "users" | "members" | "userAssignments";
  scope: string;
  of: string;
  users: ReadonlyMap<string, object>;
}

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

function grantsThrough(policy: Policy, { table, scope, of, users }: Roster, user: string): readonly Grant[] {
  if (table === "users") return defaultGrants(policy, scope);
  const terms: Terms = users.get(user) ?? BARE;
  if (table === "userAssignments") return [grantFrom({ table, scope, of, name: user }, scope, of, terms, [])];
  const grants = groupGrants(policy, scope, of);
  return terms.expires ? grants.map((grant) => ({ ...grant, ends: Math.min(grant.ends, endOf(terms)) })) : grants;
}

const rostersByUser = memoized((policy: Policy) => {
  const index = new Map<string, Roster[]>();
  for (const roster of rostersOf(policy)) for (const user of roster.users.keys()) pushTo(index, user, roster);
  return index;
});

// Indexing every user costs about as much as searching for this many one by one.
const SEARCHES_BEFORE_INDEXING = 64;
const searches = memoized((_: Policy) => ({ made: 0 }));

export function rostersWith(policy: Policy, user: string): readonly Roster[] {
  if (searches(policy).made++ >= SEARCHES_BEFORE_INDEXING) return rostersByUser(policy).get(user) ?? [];
  return rostersOf(policy).filter((roster) => roster.users.has(user));
}

/** All of a user's grants, expired and on-demand ones too: direct ones first, default roles last. */
export function grantsOf(policy: Policy, user: string): Grant[] {
  const grants: Grant[] = [];
  for (const roster of rostersWith(policy, user))
    for (const grant of grantsThrough(policy, roster, user)) grants.push(grant);
  return grants;
}

/** The grants that give access at this moment: none to a suspended user, and on-demand ones while they are turned on. */
export function grantsInForce(policy: Policy, user: string, now: number): Grant[] {
  if (isSuspended(policy, user)) return [];
  const elevated = (grant: Grant): Grant => {
    const elevation = grant.onDemand && policy.get(grant.scope)?.elevations.get(grant.role)?.get(user);
    return elevation
      ? { ...grant, onDemand: false, isElevated: true, ends: Math.min(grant.ends, endOf(elevation)) }
      : grant;
  };
  return grantsOf(policy, user).map(elevated).filter(activeAt(now));
}

/** The users with a grant that can apply at `scope` and passes `counts`, each with the first such grant. */
export function holdersOf(policy: Policy, scope: string, counts: (grant: Grant) => boolean): Map<string, Grant> {
  return holdersAmong(policy, rostersDownTo(policy, scope), counts);
}

/** The same, with those whose grant starts further down. */
export function holdersAround(policy: Policy, scope: string, counts: (grant: Grant) => boolean): Map<string, Grant> {
  return holdersAmong(policy, rostersAround(policy, scope), counts);
}

function holdersAmong(policy: Policy, rosters: Roster[], counts: (grant: Grant) => boolean): Map<string, Grant> {
  const holders = new Map<string, Grant>();
  for (const roster of rosters) {
    // Terms only ever narrow a grant, so a roster that fails on the best terms is skipped whole.
    if (!grantsThrough(policy, { ...roster, users: NO_ROWS }, "").some(counts)) continue;
    for (const user of roster.users.keys()) {
      const grant = holders.has(user) ? undefined : grantsThrough(policy, roster, user).find(counts);
      if (grant) holders.set(user, grant);
    }
  }
  return holders;
}

function rostersDownTo(policy: Policy, scope: string): Roster[] {
  return sectionsTo(policy, scope).flatMap(([at, section]) => rostersIn(section, at));
}

const sectionsBelow = memoized((policy: Policy) => {
  const below = new Map<string, [string, Section][]>();
  for (const entry of policy) for (const scope of pathTo(entry[0]).slice(0, -1)) pushTo(below, scope, entry);
  return below;
});

/** The rosters above, at and below a scope: all that can bear on access there or below. */
export function rostersAround(policy: Policy, scope: string): Roster[] {
  const below = sectionsBelow(policy).get(scope) ?? [];
  return rostersDownTo(policy, scope).concat(below.flatMap(([at, section]) => rostersIn(section, at)));
}

export function usersAround(policy: Policy, scopes: Iterable<string>): Set<string> {
  const users = new Set<string>();
  const rosters = new Set([...scopes].flatMap((scope) => rostersAround(policy, scope)));
  for (const roster of rosters) for (const user of roster.users.keys()) users.add(user);
  return users;
}

/** The scopes at or below `scope` where some of these grants start to apply. */
export function startingScopes(grants: readonly Grant[], scope: string): Set<string> {
  return new Set(grants.flatMap((grant) => lowerOf(grant.scope, scope) ?? []));
}
