import { type Grant, grantsInForce } from "../../access/grants.ts";
import { gives } from "../../access/roles.ts";
import { isSuspended } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { isWithin, lowerOf, pathTo, ROOT } from "../../policy/scope.ts";
import type { Limit, ScopeRevocation, TokenLimits } from "../../policy/tokens.ts";
import { memoized } from "../../util/maps.ts";
import { shortfallOf } from "../checks/shortfall.ts";
import type { Authority, Shortfall } from "../held.ts";
import { scopesListing } from "../people.ts";
import { type Requirement, requirement } from "../requirements.ts";
import { lackInCeiling } from "./ceiling.ts";

/**
 * What a token, a session or an access token may do, for reads and writes alike. It gives what its user holds, less what is
 * given in a scope where it is revoked. One that was made for someone else also works only in the scopes that were judged, and
 * within what its maker held then and still holds, as its maker knows its secret.
 */

export interface Holders {
  /** What the token's user holds is read from this, */
  live: Policy;
  /** and what its maker holds from this, as for any authority. */
  authorityPolicy: Policy;
}

/** Any tenant can add to a token's revocations, so a check must not have to go through them all. */
const indexOf = memoized((cuts: ScopeRevocation[]) => new Set(cuts.map(({ user, scope }) => keyOf(user, scope))));

/** Whether what is given to a user at a scope no longer counts for a token. What is given above a revocation stays. */
export function isRevokedAt({ cuts }: Pick<TokenLimits, "cuts">, user: string, givenAt: string): boolean {
  return cuts.length > 0 && pathTo(givenAt).some((at) => indexOf(cuts).has(keyOf(user, at)));
}

/** What people hold, as far as it counts for a token with these revocations. */
export const lessRevocations = memoized(
  (authority: Authority, cuts: ScopeRevocation[]): Authority =>
    cuts.length === 0
      ? authority
      : { ...authority, isRevoked: (user, givenAt) => isRevokedAt({ cuts }, user, givenAt) },
);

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

/** Why no limit of a token allows something. Whether its user holds that is for the caller to ask. */
export function lackInLimits(authority: Authority, token: TokenLimits, asked: Requirement): Shortfall | undefined {
  const shortfalls = openLimits(token)
    .filter(({ scope }) => isWithin(asked.scope, scope))
    .map(({ maker, ceiling = [] }) => {
      if (maker === undefined) return undefined;
      const heldThen = ceiling.filter(({ givenAt }) => !isRevokedAt(token, maker, givenAt));
      return (
        shortfallOf(lessRevocations(authority, token.cuts), maker, asked) ?? lackInCeiling(authority, heldThen, asked)
      );
    });
  if (shortfalls.includes(undefined)) return undefined;
  return shortfalls[0] ?? { check: "permission", scope: asked.scope, missing: asked.permissions };
}

/** Gives the function that tells whether a token may act with a permission, or with `*`, at a scope. */
export function tokenAllows(
  { live, authorityPolicy }: Holders,
  token: TokenLimits,
  now: number,
): (name: string, scope: string) => boolean {
  const own = grantsOfToken(live, token, now);
  const authority = { base: live, authorityPolicy, now };
  return (name, scope) =>
    own.some((grant) => gives(live, grant, name, scope)) &&
    !(token.limits && lackInLimits(authority, token, requirement(now, scope, [name])));
}
