import { memoizedByDefinitions } from "../policy/definitions.ts";
import { isSuspended, sectionsBelow, sectionsTo, suspensionsIn } from "../policy/lookup.ts";
import { BARE, type Policy, type Section, type Terms } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { named, type Phrase } from "../policy/phrases.ts";
import type { Address } from "../policy/rows.ts";
import { lowerOf } from "../policy/scope.ts";
import { endOf, FOR_GOOD } from "../policy/time.ts";
import { entryOf, memoized, pushTo } from "../util/maps.ts";
import type { Holding } from "./roles.ts";
import type { Roster } from "./roster-index.ts";
import { rostersWith } from "./rosters.ts";

/**
 * Who holds what. A user is on rosters: the users of a scope, the members of a group, the holders of a role. Each roster
 * leads to grants, and a grant is one path to a role at a scope. `roles.ts` says which permissions a role gives there.
 * Every check, list and report in this folder is built from those two.
 */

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

/** `pathText`, for a finding. */
export function pathPhrase(grant: Grant): Phrase {
  const parts = [...grant.groups.map(named.group), named.role(grant.role)];
  return { text: pathText(grant), mentions: parts.flatMap(({ mentions }) => mentions) };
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
const linksBelow = memoizedByDefinitions((policy: Policy, scope: string) => linksAmong(sectionsBelow(policy, scope)));

/** What membership of a group gives, by the shortest path to each assignment. */
export const groupGrants = memoizedByDefinitions((policy: Policy, scope: string, group: string): Grant[] => {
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
export const defaultGrants = memoizedByDefinitions((policy: Policy, scope: string): Grant[] =>
  sectionsTo(policy, scope).flatMap(([at, section]) =>
    [...section.defaultRoles.keys()].map((name) =>
      grantFrom({ table: "defaultRoles", scope: at, of: "", name }, scope, name, BARE, []),
    ),
  ),
);

/** Where no member has terms of their own, as in most groups, none needs looking up. */
const hasTerms = memoized((members: Roster["users"]) => [...members.values()].some((terms) => terms !== BARE));

/** What being on a roster gives a user or, with none named, on the best terms. */
export function grantsThrough(policy: Policy, roster: Roster, user?: string): readonly Grant[] {
  const { table, scope, of, users } = roster;
  if (table === "users") return defaultGrants(policy, scope);
  const termsOfUser = (): Terms => (user !== undefined && users.get(user)) || BARE;
  if (table === "userAssignments")
    return [grantFrom({ table, scope, of, name: user ?? "" }, scope, of, termsOfUser(), [])];
  const grants = groupGrants(policy, scope, of);
  const ends = hasTerms(users) ? endOf(termsOfUser()) : FOR_GOOD;
  return ends === FOR_GOOD ? grants : grants.map((grant) => ({ ...grant, ends: Math.min(grant.ends, ends) }));
}

/** All of a user's grants, expired and on-demand ones too: direct ones first, default roles last. */
export function grantsOf(policy: Policy, user: string, rosters = rostersWith(policy, user)): Grant[] {
  const grants: Grant[] = [];
  for (const roster of rosters) for (const grant of grantsThrough(policy, roster, user)) grants.push(grant);
  return grants;
}

/** A user's grants, less those that a suspension takes away. */
export function unsuspendedGrants(policy: Policy, user: string, rosters?: readonly Roster[]): Grant[] {
  const grants = grantsOf(policy, user, rosters);
  return suspensionsIn(policy).has(user) ? grants.filter(({ scope }) => !isSuspended(policy, user, scope)) : grants;
}

/** The grants that give access at this moment: on-demand ones count while they are turned on. */
export function grantsInForce(policy: Policy, user: string, now: number, rosters?: readonly Roster[]): Grant[] {
  const elevated = (grant: Grant): Grant => {
    const elevation = grant.onDemand && policy.get(grant.source.scope)?.elevations.get(grant.role)?.get(user);
    return elevation
      ? { ...grant, onDemand: false, isElevated: true, ends: Math.min(grant.ends, endOf(elevation)) }
      : grant;
  };
  return unsuspendedGrants(policy, user, rosters).map(elevated).filter(activeAt(now));
}

/** The scopes at or below `scope` where some of these grants start to apply. */
export function startingScopes(grants: readonly Grant[], scope: string): Set<string> {
  return new Set(grants.flatMap((grant) => lowerOf(grant.scope, scope) ?? []));
}
