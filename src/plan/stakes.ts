import { defaultGrants, type Grant, grantsOf, groupGrants, unexpiredAt } from "../access/grants.ts";
import { extendedBelow, roleReach, rolesWithin, shapingScope } from "../access/roles.ts";
import { visible } from "../policy/lookup.ts";
import { memoized } from "../policy/maps.ts";
import type { Policy } from "../policy/model.ts";
import { flatEntries, reachCovers } from "../policy/patterns.ts";
import { isWithin, lowerOf, ROOT } from "../policy/scope.ts";

/** What a change touches: a role as it is conferred at a scope, or a single permission. */
export interface Stake {
  scope: string;
  role?: string;
  /** The role with all that it includes. */
  involved: ReadonlySet<string>;
  /** The names and patterns that whoever makes the change must hold, and where. */
  needs: { scope: string; entries: readonly string[] }[];
}

const flatAt = memoized((policy: Policy, scope: string, role: string) => {
  const all = flatEntries(roleReach(policy, scope, role));
  return { all, belowPlatform: all.filter((entry) => !visible(policy, "permissions", ROOT, entry)?.platformOnly) };
});

/** What a role confers at one scope, less what its own patterns cover. */
export function flatResult(policy: Policy, scope: string, role: string): string[] {
  return flatAt(policy, shapingScope(policy, scope, role), role)[scope === ROOT ? "all" : "belowPlatform"];
}

export const roleStake = memoized((policy: Policy, scope: string, role: string): Stake => {
  const reach = roleReach(policy, scope, role);
  const extensions = extendedBelow(policy, scope, role).map((lower) => ({
    scope: lower,
    entries: flatResult(policy, lower, role).filter((entry) => !reachCovers(reach, entry)),
  }));
  const needs = [{ scope, entries: flatResult(policy, scope, role) }, ...extensions];
  return { scope, role, involved: rolesWithin(policy, scope, role), needs };
});

export function permissionStake(scope: string, entry: string): Stake {
  return { scope, involved: new Set(), needs: [{ scope, entries: [entry] }] };
}

/** What the unexpired ones of some grants confer at `scope` and below. */
function stakesOf(policy: Policy, grants: readonly Grant[], scope: string, now: number): Stake[] {
  const stakes = grants.filter(unexpiredAt(now)).flatMap((grant) => {
    const where = lowerOf(grant.scope, scope);
    return where === undefined ? [] : [roleStake(policy, where, grant.role)];
  });
  return [...new Set(stakes)];
}

export function groupStakes(policy: Policy, scope: string, group: string, now: number): Stake[] {
  return stakesOf(policy, groupGrants(policy, scope, group), scope, now);
}

export function userStakes(policy: Policy, scope: string, user: string, now: number): Stake[] {
  return stakesOf(policy, grantsOf(policy, user), scope, now);
}

/** The same, less what flows from above. */
export function stakesGivenWithin(policy: Policy, scope: string, user: string, now: number): Stake[] {
  const grants = grantsOf(policy, user).filter((grant) => isWithin(grant.scope, scope));
  return stakesOf(policy, grants, scope, now);
}

export function defaultStakes(policy: Policy, scope: string, now: number): Stake[] {
  return stakesOf(policy, defaultGrants(policy, scope), scope, now);
}
