import { withoutExternalGroups } from "../access/exclusions.ts";
import { activeAt, type Grant, unsuspendedGrants } from "../access/grants.ts";
import { gives } from "../access/roles.ts";
import { confirmedPolicy } from "../changes/confirmed.ts";
import { withRenames } from "../changes/renames.ts";
import type { Policy, Rename } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import type { Delta } from "../policy/rows.ts";
import { parentOf } from "../policy/scope.ts";
import { memoized } from "../util/maps.ts";
import type { AffectedAccess } from "./affected-access.ts";
import type { Guard } from "./checks/assignable-by.ts";

/**
 * What a person holds for the purpose of authority: what the applied policy gives them and the live store still has.
 * External groups, unmanaged rows, drift, on-demand roles and the proposed files give none.
 */

export interface Authority {
  /** The applied policy: guards and accounts are read from it. */
  base: Policy;
  /** What people hold, for the purpose of authority. */
  authorityPolicy: Policy;
  now: number;
  /** For a call with a token: whether what is given to a user at a scope no longer counts for it. */
  isRevoked?(user: string, givenAt: string): boolean;
}

export type Shortfall =
  | { check: "permission"; scope: string; missing: string[] }
  | { check: "access"; scope: string; missing: string[]; access: AffectedAccess }
  | { check: "guard"; scope: string; guard: Guard };

const ownGrants = memoized(({ authorityPolicy, now, isRevoked }: Authority, user: string) =>
  unsuspendedGrants(authorityPolicy, user).filter((grant) => activeAt(now)(grant) && !isRevoked?.(user, grant.scope)),
);

export function grantsUntil(authority: Authority, user: string, until: number): Grant[] {
  return ownGrants(authority, user).filter((grant) => grant.ends >= until);
}

export function holds(authority: Authority, user: string, permission: string, scope: string, until: number): boolean {
  return grantsUntil(authority, user, until).some((grant) =>
    gives(authority.authorityPolicy, grant, permission, scope),
  );
}

export function holdsEverythingAbove(authority: Authority, user: string, scope: string, until: number): boolean {
  const parent = parentOf(scope);
  return parent !== undefined && holds(authority, user, EVERYTHING, parent, until);
}

/** The policy that authority is read from. */
export function authorityPolicyOf(
  applied: Policy,
  differences: readonly Delta[],
  renames: readonly Rename[] = [],
): Policy {
  return withoutExternalGroups(withRenames(confirmedPolicy(applied, differences), renames));
}
