import { roleReach } from "../../access/roles.ts";
import { EVERYTHING, reachCovers } from "../../policy/patterns.ts";
import { isWithin } from "../../policy/scope.ts";
import type { AffectedAccess } from "../affected-access.ts";
import type { Authority, Shortfall } from "../held.ts";
import { grantsUntil } from "../held.ts";

/**
 * The access check, `escalation`: the person holds all the access that the change gives or takes, for as long as it is given.
 * Patterns are compared as patterns, so no list of names covers `users:*`.
 */

export function lackOfAccess(
  authority: Authority,
  user: string,
  access: AffectedAccess,
  until: number,
): Shortfall | undefined {
  const grants = grantsUntil(authority, user, until);
  for (const { scope, entries } of access.needs) {
    const held = grants
      .filter((grant) => isWithin(scope, grant.scope))
      .map((grant) => roleReach(authority.authorityPolicy, scope, grant.role));
    if (held.some((reach) => reach.patterns.includes(EVERYTHING))) continue;
    const missing = entries.filter((entry) => !held.some((reach) => reachCovers(reach, entry)));
    if (missing.length > 0) return { check: "access", scope, missing, access };
  }
  return undefined;
}
