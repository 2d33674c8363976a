import { activeAt } from "../../access/grants.ts";
import { holdersOf } from "../../access/holders.ts";
import { gives } from "../../access/roles.ts";
import { EVERYTHING } from "../../policy/patterns.ts";
import { entryOf, memoized } from "../../util/maps.ts";
import type { AffectedAccess } from "../affected-access.ts";
import type { Authority, Shortfall } from "../held.ts";
import type { Requirement } from "../requirements.ts";
import { lackOfRight } from "./assignable-by.ts";
import { lackOfAccess } from "./escalation.ts";
import { lackOfPermission, maintainersOf } from "./permission.ts";

/** Takes one person through the three checks, in order. */

const CHECKS: Shortfall["check"][] = ["permission", "access", "guard"];

/** How many of the checks someone passed. */
export function checksPassed(shortfall: Shortfall | undefined): number {
  return shortfall ? CHECKS.indexOf(shortfall.check) : CHECKS.length;
}

const verdictsOf = memoized(
  (_: Authority, _user: string, _until: number) => new Map<AffectedAccess, Shortfall | null>(),
);

/** The first check that a user fails, or nothing if they could authorise the change alone. */
export function shortfallOf(authority: Authority, user: string, requirement: Requirement): Shortfall | undefined {
  const { affected, until } = requirement;
  let first = lackOfPermission(authority, user, requirement);
  if (first) return first;
  const verdicts = verdictsOf(authority, user, until);
  for (const access of affected) {
    const shortfall = entryOf(
      verdicts,
      access,
      () => lackOfAccess(authority, user, access, until) ?? lackOfRight(authority, user, access, until) ?? null,
    );
    if (shortfall?.check === "access") return shortfall;
    first ??= shortfall ?? undefined;
  }
  return first;
}

const holdersOfPermission = memoized(({ authorityPolicy, now }: Authority, scope: string, permission: string) => [
  ...holdersOf(
    authorityPolicy,
    scope,
    (grant) => activeAt(now)(grant) && gives(authorityPolicy, grant, permission, scope),
  ).keys(),
]);

const capableUsers = memoized((_: Authority) => new WeakMap<Requirement, string[]>());

/** Everyone who could authorise the change alone, sorted. */
export function whoCould(authority: Authority, requirement: Requirement): string[] {
  return entryOf(capableUsers(authority), requirement, () => {
    const permitted = holdersOfPermission(authority, requirement.scope, requirement.permissions[0] ?? EVERYTHING);
    return [...new Set([...permitted, ...maintainersOf(authority, requirement)])]
      .filter((user) => !shortfallOf(authority, user, requirement))
      .sort();
  });
}
