import { BARE } from "../../policy/model.ts";
import { EVERYTHING } from "../../policy/patterns.ts";
import { deltaAt, withDeltas } from "../../policy/rows.ts";
import { isWithin, parentOf, ROOT } from "../../policy/scope.ts";
import type { Ceiling, TokenLimits } from "../../policy/tokens.ts";
import { memoized } from "../../util/maps.ts";
import { shortfallOf } from "../checks/shortfall.ts";
import { type Authority, holds, type Shortfall } from "../held.ts";
import type { Person } from "../people.ts";
import { justAfter, type Requirement, requirement } from "../requirements.ts";
import { ceilingCovers, isRevokedAt, makersOf, openLimits } from "./limits.ts";

/**
 * Whoever acts over HTTP can do no more than what they act through: the application that names them as its actor, and the
 * token, with its cuts and its maker's ceiling. Each of those takes the same three checks as a person.
 */

export interface Overreach {
  of: "application" | "token";
  shortfall: Shortfall;
}

/** A cut is a suspension that stays with the token. */
const withCuts = memoized((authority: Authority, token: TokenLimits): Authority => {
  const cuts = token.cuts.map(({ user, scope }) =>
    deltaAt({ table: "suspensions", scope, of: "" }, user, undefined, BARE),
  );
  return cuts.length === 0 ? authority : { ...authority, authorityPolicy: withDeltas(authority.authorityPolicy, cuts) };
});

function lackInCeiling({ base }: Authority, ceiling: Ceiling[], asked: Requirement): Shortfall | undefined {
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

function lackInLimits(authority: Authority, token: TokenLimits, asked: Requirement): Shortfall | undefined {
  const shortfalls = openLimits(token)
    .filter(({ scope }) => isWithin(asked.scope, scope))
    .map(({ maker, ceiling = [] }) => {
      if (maker === undefined) return undefined;
      const heldThen = ceiling.filter(({ givenAt }) => !isRevokedAt(token, maker, givenAt));
      return shortfallOf(authority, maker, asked) ?? lackInCeiling(authority, heldThen, asked);
    });
  if (shortfalls.includes(undefined)) return undefined;
  return shortfalls[0] ?? { check: "permission", scope: asked.scope, missing: asked.permissions };
}

/** With `isOwn` the change is about the person's own access, and needs no authority of theirs. */
export function overreachOf(
  authority: Authority,
  person: Person,
  asked: Requirement,
  isOwn = false,
): Overreach | undefined {
  const { token, application } = person.through ?? {};
  // One's own access at a scope is given there, so a cut takes it whatever one holds above.
  if (isOwn && token && application === undefined && isRevokedAt(token, token.user, asked.scope))
    return { of: "token", shortfall: { check: "permission", scope: asked.scope, missing: [] } };
  const cut = token ? withCuts(authority, token) : authority;
  const bearer = application ?? (isOwn || cut === authority ? undefined : token?.user);

  const own = bearer === undefined ? undefined : shortfallOf(cut, bearer, asked);
  const shortfall = own ?? (token && lackInLimits(cut, token, asked));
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
