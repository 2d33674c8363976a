import { withoutExternalGroups, withoutSuspendedAtPlatform } from "../access/exclusions.ts";
import { activeAt, type Grant, unsuspendedGrants } from "../access/grants.ts";
import { holdersOf } from "../access/holders.ts";
import { gives, holdsRole, roleReach } from "../access/roles.ts";
import { isSuspended, sectionsTo } from "../policy/lookup.ts";
import { entryOf, memoized, pushTo } from "../policy/maps.ts";
import type { Policy, Section } from "../policy/model.ts";
import { EVERYTHING, reachCovers } from "../policy/patterns.ts";
import { isWithin, parentOf, ROOT } from "../policy/scope.ts";
import type { Demand } from "./demands.ts";
import type { Stake } from "./stakes.ts";

/** The three steps that one person must pass. */

export interface Authority {
  /** The applied policy: guards and accounts are read from it. */
  base: Policy;
  /** What people hold, for the purpose of authority. */
  standing: Policy;
  now: number;
}

/** A role with `assignableBy` that has a say over a change. */
interface Guard {
  role: string;
  home: string;
  assignableBy: string[];
  /** The role involved in the change: the guarded one itself, or a key to it. */
  involved: string;
}

export type Shortfall =
  | { step: 1; scope: string; missing: string[] }
  | { step: 2; scope: string; missing: string[]; stake: Stake }
  | { step: 3; scope: string; guard: Guard };

const ownGrants = memoized(({ standing, now }: Authority, user: string) =>
  unsuspendedGrants(standing, user).filter(activeAt(now)),
);

function grantsUntil(authority: Authority, user: string, until: number): Grant[] {
  return ownGrants(authority, user).filter((grant) => grant.ends >= until);
}

export function holds(authority: Authority, user: string, permission: string, scope: string, until: number): boolean {
  return grantsUntil(authority, user, until).some((grant) => gives(authority.standing, grant, permission, scope));
}

export function holdsEverythingAbove(authority: Authority, user: string, scope: string, until: number): boolean {
  const parent = parentOf(scope);
  return parent !== undefined && holds(authority, user, EVERYTHING, parent, until);
}

function maintainersOf({ standing }: Authority, { scope, maintained }: Demand): string[] {
  const group = maintained === undefined ? undefined : standing.get(scope)?.groups.get(maintained);
  return group?.maintainers?.filter((user) => !isSuspended(standing, user, scope)) ?? [];
}

function lackOfPermission(authority: Authority, user: string, demand: Demand): Shortfall | undefined {
  if (maintainersOf(authority, demand).includes(user)) return undefined;
  const { scope, permissions, permissionsUntil } = demand;
  const missing = permissions.filter((permission) => !holds(authority, user, permission, scope, permissionsUntil));
  return missing.length > 0 ? { step: 1, scope, missing } : undefined;
}

function lackOfAccess(authority: Authority, user: string, stake: Stake, until: number): Shortfall | undefined {
  const grants = grantsUntil(authority, user, until);
  for (const { scope, entries } of stake.needs) {
    const held = grants
      .filter((grant) => isWithin(scope, grant.scope))
      .map((grant) => roleReach(authority.standing, scope, grant.role));
    if (held.some((reach) => reach.patterns.includes(EVERYTHING))) continue;
    const missing = entries.filter((entry) => !held.some((reach) => reachCovers(reach, entry)));
    if (missing.length > 0) return { step: 2, scope, missing, stake };
  }
  return undefined;
}

/** For each role, the guarded roles of a section that it is, or is a key to. */
const guardsIn = memoized((section: Section, home: string) => {
  const guards = new Map<string, Guard[]>();
  for (const [role, { assignableBy }] of section.roles) {
    if (!assignableBy) continue;
    for (const involved of new Set([role, ...assignableBy]))
      pushTo(guards, involved, { role, home, assignableBy, involved });
  }
  return guards;
});

const isVacantAtRoot = memoized(({ base, now }: Authority, ...roles: string[]): boolean => {
  const policy = withoutSuspendedAtPlatform(withoutExternalGroups(base));
  const counts = (grant: Grant) => activeAt(now)(grant) && roles.some((role) => holdsRole(policy, grant, role, ROOT));
  return holdersOf(policy, ROOT, counts).size === 0;
});

function passesGuard(
  authority: Authority,
  user: string,
  { home, assignableBy }: Guard,
  scope: string,
  until: number,
): boolean {
  const holdsKey = grantsUntil(authority, user, until).some((grant) =>
    assignableBy.some((key) => holdsRole(authority.standing, grant, key, scope)),
  );
  if (holdsKey || holdsEverythingAbove(authority, user, home, until)) return true;
  return (
    holds(authority, user, EVERYTHING, ROOT, until) && (scope !== ROOT || isVacantAtRoot(authority, ...assignableBy))
  );
}

function lackOfRight(
  authority: Authority,
  user: string,
  { scope, involved }: Stake,
  until: number,
): Shortfall | undefined {
  for (const [home, section] of sectionsTo(authority.base, scope)) {
    const guards = guardsIn(section, home);
    for (const role of guards.size > 0 ? involved : []) {
      const guard = guards.get(role)?.find((candidate) => !passesGuard(authority, user, candidate, scope, until));
      if (guard) return { step: 3, scope, guard };
    }
  }
  return undefined;
}

const verdictsOf = memoized((_: Authority, _user: string, _until: number) => new Map<Stake, Shortfall | null>());

/** The first step at which a user falls short, or nothing if they could authorise the change alone. */
export function shortfallOf(authority: Authority, user: string, demand: Demand): Shortfall | undefined {
  const { stakes, until } = demand;
  let first = lackOfPermission(authority, user, demand);
  if (first) return first;
  const verdicts = verdictsOf(authority, user, until);
  for (const stake of stakes) {
    const shortfall = entryOf(
      verdicts,
      stake,
      () => lackOfAccess(authority, user, stake, until) ?? lackOfRight(authority, user, stake, until) ?? null,
    );
    if (shortfall?.step === 2) return shortfall;
    first ??= shortfall ?? undefined;
  }
  return first;
}

const holdersOfPermission = memoized(({ standing, now }: Authority, scope: string, permission: string) => [
  ...holdersOf(standing, scope, (grant) => activeAt(now)(grant) && gives(standing, grant, permission, scope)).keys(),
]);

const capableUsers = memoized((_: Authority) => new WeakMap<Demand, string[]>());

/** Everyone who could authorise the change alone, sorted. */
export function whoCould(authority: Authority, demand: Demand): string[] {
  return entryOf(capableUsers(authority), demand, () => {
    const permitted = holdersOfPermission(authority, demand.scope, demand.permissions[0] ?? EVERYTHING);
    return [...new Set([...permitted, ...maintainersOf(authority, demand)])]
      .filter((user) => !shortfallOf(authority, user, demand))
      .sort();
  });
}
