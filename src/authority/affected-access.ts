import { defaultGrants, type Grant, grantsOf, groupGrants, unexpiredAt } from "../access/grants.ts";
import { extendedBelow, flatResult, roleReach, rolesWithin } from "../access/roles.ts";
import type { Policy } from "../policy/model.ts";
import { keyOf } from "../policy/names.ts";
import { withoutRuntimeRowsBelow } from "../policy/ownership.ts";
import { reachCovers } from "../policy/patterns.ts";
import { highestOf, isWithin, lowerOf } from "../policy/scope.ts";
import { memoized } from "../util/maps.ts";
import { scopesListing } from "./people.ts";

/** What a change touches: a role as it is conferred at a scope, or a single permission. */
export interface AffectedAccess {
  scope: string;
  role?: string;
  /** The role with all that it includes. */
  involved: ReadonlySet<string>;
  /** The names and patterns that whoever makes the change must hold, and where. */
  needs: { scope: string; entries: readonly string[] }[];
  /** It is given only through a row that was made at run time, below the scope of the change. */
  isAttached?: true;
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

/**
 * What counts when all that a user is given in a scope is taken. Run-time rows count only where the user belongs: at the highest
 * scopes that list them, by the files' word if the files have one. So a tenant shields its own people, and nobody else's.
 */
export function accessTakenWithin(policy: Policy, scope: string, user: string, now: number): AffectedAccess[] {
  const listingsIn = (some: Policy) => scopesListing(some, user).flatMap((at) => lowerOf(at, scope) ?? []);
  const inFiles = listingsIn(withoutRuntimeRowsBelow(policy, scope));
  const homes = highestOf(inFiles.length > 0 ? inFiles : listingsIn(policy));
  return [...new Set([scope, ...homes])].flatMap((at) =>
    accessGivenWithin(withoutRuntimeRowsBelow(policy, at), at, user, now),
  );
}

/** All that is given, with a mark on what is not among `unattached`. */
export function markAttached(all: AffectedAccess[], unattached: readonly AffectedAccess[]): AffectedAccess[] {
  const known = new Set(unattached.map(({ scope, role }) => keyOf(scope, role)));
  return all.map((access) => (known.has(keyOf(access.scope, access.role)) ? access : { ...access, isAttached: true }));
}

export function accessByDefault(policy: Policy, scope: string, now: number): AffectedAccess[] {
  return accessOfGrants(policy, defaultGrants(policy, scope), scope, now);
}
