import { withoutExternalGroups, withoutSuspendedAtPlatform } from "../../access/exclusions.ts";
import type { Grant } from "../../access/grants.ts";
import { activeAt } from "../../access/grants.ts";
import { holdersOf } from "../../access/holders.ts";
import { holdsRole } from "../../access/roles.ts";
import { sectionsTo } from "../../policy/lookup.ts";
import type { Section } from "../../policy/model.ts";
import { EVERYTHING } from "../../policy/patterns.ts";
import { ROOT } from "../../policy/scope.ts";
import { memoized, pushTo } from "../../util/maps.ts";
import type { AffectedAccess } from "../affected-access.ts";
import type { Authority, Shortfall } from "../held.ts";
import { grantsUntil, holds, holdsEverythingAbove } from "../held.ts";

/**
 * The guard check, `restricted-role`: for each involved role that has `assignableBy`, the person holds one of the roles that it
 * names. Giving one of those roles passes that right on, so it is guarded in the same way.
 */

/** A role with `assignableBy` that has a say over a change. */
export interface Guard {
  role: string;
  home: string;
  assignableBy: string[];
  /** The role involved in the change: the guarded one itself, or a key to it. */
  involved: string;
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
    assignableBy.some((key) => holdsRole(authority.authorityPolicy, grant, key, scope)),
  );
  if (holdsKey || holdsEverythingAbove(authority, user, home, until)) return true;
  return (
    holds(authority, user, EVERYTHING, ROOT, until) && (scope !== ROOT || isVacantAtRoot(authority, ...assignableBy))
  );
}

export function lackOfRight(
  authority: Authority,
  user: string,
  { scope, involved }: AffectedAccess,
  until: number,
): Shortfall | undefined {
  for (const [home, section] of sectionsTo(authority.base, scope)) {
    const guards = guardsIn(section, home);
    for (const role of guards.size > 0 ? involved : []) {
      const guard = guards.get(role)?.find((candidate) => !passesGuard(authority, user, candidate, scope, until));
      if (guard) return { check: "guard", scope, guard };
    }
  }
  return undefined;
}
