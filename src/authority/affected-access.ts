import { defaultGrants, type Grant, grantsOf, groupGrants, unexpiredAt } from "../access/grants.ts";
import { extendedBelow, flatResult, roleReach, rolesWithin } from "../access/roles.ts";
import type { Policy } from "../policy/model.ts";
import { reachCovers } from "../policy/patterns.ts";
import { isWithin, lowerOf } from "../policy/scope.ts";
import { memoized } from "../util/maps.ts";

/** What a change touches: a role as it is conferred at a scope, or a single permission. */
export interface AffectedAccess {
  scope: string;
  role?: string;
  /** The role with all that it includes. */
  involved: ReadonlySet<string>;
  /** The names and patterns that whoever makes the change must hold, and where. */
  needs: { scope: string; entries: readonly string[] }[];
}

export const accessOfRole = memoized((policy: Policy, scope: string, role: string): AffectedAccess => {
  const reach = roleReach(policy, scope, role);
  const extensions = extendedBelow(policy, scope, role).map((lower) => ({
    scope: lower,
    entries: flatResult(policy, lower, role).filter((entry) => !reachCovers(reach, entry)),
  }));
  const needs = [{ scope, entries: flatResult(policy, scope, role) }, ...extensions];
  return { scope, role, involved: rolesWithin(policy, scope, role), needs };
});

export function accessOfPermission(scope: string, entry: string): AffectedAccess {
  return { scope, involved: new Set(), needs: [{ scope, entries: [entry] }] };
}

/** What the unexpired ones of some grants confer at `scope` and below. */
function accessOfGrants(policy: Policy, grants: readonly Grant[], scope: string, now: number): AffectedAccess[] {
  const affected = grants.filter(unexpiredAt(now)).flatMap((grant) => {
    const where = lowerOf(grant.scope, scope);
    return where === undefined ? [] : [accessOfRole(policy, where, grant.role)];
  });
  return [...new Set(affected)];
}

export function accessOfGroup(policy: Policy, scope: string, group: string, now: number): AffectedAccess[] {
  return accessOfGrants(policy, groupGrants(policy, scope, group), scope, now);
}

export function accessOfUser(policy: Policy, scope: string, user: string, now: number): AffectedAccess[] {
  return accessOfGrants(policy, grantsOf(policy, user), scope, now);
}

/** The same, less what flows from above. */
export function accessGivenWithin(policy: Policy, scope: string, user: string, now: number): AffectedAccess[] {
  const grants = grantsOf(policy, user).filter((grant) => isWithin(grant.scope, scope));
  return accessOfGrants(policy, grants, scope, now);
}

export function accessByDefault(policy: Policy, scope: string, now: number): AffectedAccess[] {
  return accessOfGrants(policy, defaultGrants(policy, scope), scope, now);
}
