import { activeAt, type Grant, grantsInForce, unsuspendedGrants } from "../../access/grants.ts";
import { gives, permissionsGiven, reachGives, roleReach, wideningScopes } from "../../access/roles.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { homeOf, isSuspended, visible } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { EVERYTHING, flatEntries, reachCovers, reachOf } from "../../policy/patterns.ts";
import { inScope, isWithin, lowerOf, ROOT } from "../../policy/scope.ts";
import type { Ceiling, Limit, TokenLimits } from "../../policy/tokens.ts";
import { memoized } from "../../util/maps.ts";
import { some } from "../../util/words.ts";
import { scopesListing } from "../people.ts";

/**
 * What a token may do. Its maker knows its secret, so one that was made for someone else works only in the scopes that
 * were judged, and gives only what its user holds, its maker held then, and its maker still holds.
 */

export interface Holders {
  /** What the token's user holds is read from this, */
  live: Policy;
  /** and what its maker holds from this, as for any authority. */
  authorityPolicy: Policy;
}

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

export function isRevokedAt({ cuts }: TokenLimits, user: string, givenAt: string): boolean {
  return cuts.some((cut) => cut.user === user && isWithin(givenAt, cut.scope));
}

/** The limits that are left. A token without any has one at the platform. */
export function openLimits(token: TokenLimits): Limit[] {
  return (token.limits ?? [{ scope: ROOT }]).filter(({ scope }) => !isRevokedAt(token, token.user, scope));
}

/** Its user's grants that count for a token. */
export function grantsOfToken(live: Policy, token: TokenLimits, now: number): Grant[] {
  return grantsInForce(live, token.user, now).filter(({ scope }) => !isRevokedAt(token, token.user, scope));
}

/** The scopes that a token may name, each with all below it. With none, it has ended. */
export function scopesOpenTo(live: Policy, token: TokenLimits, now: number): string[] {
  const listings = (user: string) =>
    scopesListing(live, user).filter((at) => !isRevokedAt(token, user, at) && !isSuspended(live, user, at));
  const own = [...listings(token.user), ...grantsOfToken(live, token, now).map(({ scope }) => scope)];
  const limits = openLimits(token).filter(
    ({ scope, maker }) => maker === undefined || listings(maker).some((at) => isWithin(scope, at)),
  );
  return [...new Set(own.flatMap((at) => limits.flatMap(({ scope }) => lowerOf(at, scope) ?? [])))];
}

/** Those who know a token's secret beside its user. */
export function makersOf({ limits = [] }: TokenLimits): string[] {
  return [...new Set(limits.flatMap(({ maker }) => maker ?? []))];
}

const reachOfCeiling = memoized(({ permissions }: Ceiling) => reachOf(permissions));

function ceilingGives(live: Policy, ceiling: Ceiling, name: string, scope: string): boolean {
  if (!isWithin(scope, ceiling.scope)) return false;
  if (name === EVERYTHING) return ceiling.permissions.includes(EVERYTHING);
  const permission = visible(live, "permissions", scope, name);
  if (!permission || (permission.platformOnly && ceiling.scope !== ROOT)) return false;
  return reachGives(reachOfCeiling(ceiling), name, permission);
}

/** The same for an entry of a role, which may be a pattern or a name that is not in the catalog yet. */
export function ceilingCovers(policy: Policy, ceiling: Ceiling, entry: string, scope: string): boolean {
  if (visible(policy, "permissions", scope, entry)) return ceilingGives(policy, ceiling, entry, scope);
  return isWithin(scope, ceiling.scope) && reachCovers(reachOfCeiling(ceiling), entry);
}

/** Gives the function that tells whether a token may act with a permission, or with `*`, at a scope. */
export function tokenAllows(
  { live, authorityPolicy }: Holders,
  token: TokenLimits,
  now: number,
): (name: string, scope: string) => boolean {
  const own = grantsOfToken(live, token, now);
  const limits = openLimits(token).map(({ scope: outer, maker, ceiling = [] }) => {
    if (maker === undefined) return (_: string, scope: string) => isWithin(scope, outer);
    const heldThen = ceiling.filter(({ givenAt }) => !isRevokedAt(token, maker, givenAt));
    const heldNow = unsuspendedGrants(authorityPolicy, maker).filter(
      (grant) => activeAt(now)(grant) && !isRevokedAt(token, maker, grant.scope),
    );
    return (name: string, scope: string) =>
      isWithin(scope, outer) &&
      heldThen.some((held) => ceilingGives(live, held, name, scope)) &&
      heldNow.some((grant) => gives(authorityPolicy, grant, name, scope));
  });
  return (name, scope) =>
    own.some((grant) => gives(live, grant, name, scope)) && limits.some((allows) => allows(name, scope));
}

/** What a token could do before and cannot after, although its user still can. */
function lostBy(token: TokenLimits, outer: string, before: Holders, after: Holders, now: number): string[] {
  const [could, can] = [tokenAllows(before, token, now), tokenAllows(after, token, now)];
  const lost = grantsOfToken(after.live, token, now).flatMap((grant) => {
    const start = lowerOf(grant.scope, outer);
    if (start === undefined) return [];
    const scopes = new Set([start, ...wideningScopes(before.live, start), ...wideningScopes(after.live, start)]);
    return [...scopes].flatMap((scope) =>
      [...permissionsGiven(after.live, grant, scope)].filter((name) => could(name, scope) && !can(name, scope)),
    );
  });
  return [...new Set(lost)].sort();
}

/** An application may be running on a token whose maker is being demoted, suspended or removed. */
export function warnOfCutTokens(
  tokens: readonly TokenLimits[],
  before: Holders,
  after: Holders,
  now: number,
): Finding[] {
  return tokens.flatMap((token) =>
    openLimits(token).flatMap(({ scope, maker }) => {
      if (maker === undefined || homeOf(after.live, "users", scope, token.user) === undefined) return [];
      const isListed = ({ live }: Holders) => homeOf(live, "users", scope, maker) !== undefined;
      const lost = isListed(before) && !isListed(after) ? ["everything"] : lostBy(token, scope, before, after, now);
      if (lost.length === 0) return [];
      return finding(
        "token-cut",
        `The token ${token.id} of ${token.user} loses ${some(lost)} ${inScope(scope)}, as ${maker}, who made it, does.`,
        `If something runs on it, have ${token.user} or another admin make a new one.`,
      );
    }),
  );
}
