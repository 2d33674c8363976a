import { activeAt, unsuspendedGrants } from "../../access/grants.ts";
import { reachGives, roleReach, wideningScopes } from "../../access/roles.ts";
import { visible } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { flatEntries, reachCovers, reachOf } from "../../policy/patterns.ts";
import { isWithin, lowerOf, ROOT } from "../../policy/scope.ts";
import type { Ceiling } from "../../policy/tokens.ts";
import { memoized } from "../../util/maps.ts";
import type { Authority, Shortfall } from "../held.ts";
import type { Requirement } from "../requirements.ts";

/** A token's ceiling is what its maker held when they made it. It is stored with the token, which never goes beyond it. */

/** What a maker holds now in a scope and below. */
export function ceilingOf(authorityPolicy: Policy, maker: string, scope: string, now: number): Ceiling[] {
  const bears = (at: string) => lowerOf(at, scope) !== undefined;
  const grants = unsuspendedGrants(authorityPolicy, maker).filter(
    (grant) => activeAt(now)(grant) && bears(grant.scope),
  );
  return [...new Map(grants.map((grant) => [grant.key, grant])).values()].flatMap(({ scope: givenAt, role }) => {
    const reach = roleReach(authorityPolicy, givenAt, role);
    const extended = wideningScopes(authorityPolicy, givenAt)
      .filter(bears)
      .map((lower) => ({
        givenAt,
        scope: lower,
        permissions: flatEntries(roleReach(authorityPolicy, lower, role)).filter((entry) => !reachCovers(reach, entry)),
      }));
    return [{ givenAt, scope: givenAt, permissions: flatEntries(reach) }, ...extended].filter(
      ({ permissions }) => permissions.length > 0,
    );
  });
}

const reachOfCeiling = memoized(({ permissions }: Ceiling) => reachOf(permissions));

/** `entry` may be a pattern, or a name that is not in the catalog yet. */
function ceilingCovers(policy: Policy, ceiling: Ceiling, entry: string, scope: string): boolean {
  if (!isWithin(scope, ceiling.scope)) return false;
  const permission = visible(policy, "permissions", scope, entry);
  if (!permission) return reachCovers(reachOfCeiling(ceiling), entry);
  return (!permission.platformOnly || ceiling.scope === ROOT) && reachGives(reachOfCeiling(ceiling), entry, permission);
}

export function lackInCeiling({ base }: Authority, ceiling: Ceiling[], asked: Requirement): Shortfall | undefined {
  const lacking = (scope: string, entries: readonly string[]) =>
    entries.filter((entry) => !ceiling.some((held) => ceilingCovers(base, held, entry, scope)));
  const missing = lacking(asked.scope, asked.permissions);
  if (missing.length > 0) return { check: "permission", scope: asked.scope, missing };
  for (const access of asked.affected) {
    for (const { scope, entries } of access.needs)
      if (lacking(scope, entries).length > 0)
        return { check: "access", scope, missing: lacking(scope, entries), access };
  }
  return undefined;
}
