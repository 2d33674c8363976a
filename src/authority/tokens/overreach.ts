import { EVERYTHING } from "../../policy/patterns.ts";
import { parentOf, ROOT } from "../../policy/scope.ts";
import { shortfallOf } from "../checks/shortfall.ts";
import { type Authority, holds, type Shortfall } from "../held.ts";
import type { Person } from "../people.ts";
import { justAfter, type Requirement, requirement } from "../requirements.ts";
import { isRevokedAt, lackInLimits, lessRevocations, makersOf } from "./limits.ts";

/**
 * Whoever acts over HTTP can do no more than what they act through: the application that names them as its actor, and the
 * token, with its limits. Each of those takes the same three checks as a person.
 */

export interface Overreach {
  of: "application" | "token";
  shortfall: Shortfall;
}

/** With `isOwn` the change is about the person's own access, and needs no authority of theirs. */
export function overreachOf(
  authority: Authority,
  person: Person,
  asked: Requirement,
  isOwn = false,
): Overreach | undefined {
  const { token, application } = person.through ?? {};
  // One's own access at a scope is given there, so a revocation takes it whatever one holds above.
  if (isOwn && token && application === undefined && isRevokedAt(token, token.user, asked.scope))
    return { of: "token", shortfall: { check: "permission", scope: asked.scope, missing: [] } };
  const left = token ? lessRevocations(authority, token.cuts) : authority;
  const bearer = application ?? (isOwn || left === authority ? undefined : token?.user);

  const own = bearer === undefined ? undefined : shortfallOf(left, bearer, asked);
  const shortfall = own ?? (token && lackInLimits(authority, token, asked));
  return shortfall && { of: application === undefined ? "token" : "application", shortfall };
}

/** To leave or to elevate for someone, it is enough to hold that access. */
export function overreachInOwnAccess(authority: Authority, person: Person, asked: Requirement): Overreach | undefined {
  if (!person.through) return undefined;
  const affected = asked.affected.map((access) => ({ ...access, involved: new Set<string>() }));
  return overreachOf(authority, person, { ...asked, permissions: [], affected }, true);
}

/** Whether all that a person acts through holds `*` above a scope, as it must for them to be spared a guard. */
export function reachesAbove(authority: Authority, person: Person, scope: string, until: number): boolean {
  const asked = requirement(authority.now, parentOf(scope) ?? ROOT, [EVERYTHING]);
  return !overreachOf(authority, person, { ...asked, permissionsUntil: until });
}

/** Those who could be behind a person's call. Whoever holds `*` at the platform would gain nothing by posing as another. */
export function handsOf(authority: Authority, { through }: Person): string[] {
  const makers = through?.token && through.application === undefined ? makersOf(through.token) : [];
  return makers.filter((maker) => !holds(authority, maker, EVERYTHING, ROOT, justAfter(authority.now)));
}
