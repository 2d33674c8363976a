import type { Policy } from "../policy/model.ts";
import { compareScopes, parentOf } from "../policy/scope.ts";
import { entryOf, memoized } from "../util/maps.ts";
import { bitsGivenAt, type Listing, listingOf, numberingAt } from "./bits.ts";
import type { Grant } from "./grants.ts";
import { wideningScopes } from "./roles.ts";

/** A policy, and the grants of one user that count in it. */
export interface Side {
  policy: Policy;
  grants: readonly Grant[];
}

/** Permissions that start at a scope. */
export interface Start extends Listing {
  scope: string;
  /** Enough of the side's grants to give them all, each with all of them that it gives. */
  ways: (Listing & { grant: Grant })[];
}

function scopesWhereAccessStarts({ policy, grants }: Side): string[] {
  const given = new Set(grants.map((grant) => grant.scope));
  return [...new Set([...given].flatMap((scope) => [scope, ...wideningScopes(policy, scope)]))].sort(compareScopes);
}

/** What narrows a comparison further. */
interface Narrowing {
  /** Leaves out what is held on this side too. */
  norOn?: Side;
  /** Keeps only what is held on this side too. */
  alsoOn?: Side;
}

function startAt(scope: string, side: Side, other: Side, { norOn, alsoOn }: Narrowing = {}): Start | undefined {
  const numbering = numberingAt(side.policy, scope);
  const bitsOn = ({ policy, grants }: Side, at: string | undefined) =>
    at === undefined ? 0n : grants.map(bitsGivenAt(numbering, policy, at)).reduce((held, bits) => held | bits, 0n);

  let notYetHeld = ~(bitsOn(other, scope) | bitsOn(side, parentOf(scope)));
  if (norOn) notYetHeld &= ~bitsOn(norOn, scope);
  if (alsoOn) notYetHeld &= bitsOn(alsoOn, scope);
  const givenBy = bitsGivenAt(numbering, side.policy, scope);
  const ways: Start["ways"] = [];
  let fresh = 0n;
  for (const grant of side.grants) {
    const bits = givenBy(grant) & notYetHeld;
    if ((fresh | bits) === fresh) continue;
    fresh |= bits;
    ways.push({ grant, ...listingOf(numbering, bits) });
  }
  return fresh === 0n ? undefined : { scope, ways, ...listingOf(numbering, fresh) };
}

/** Users whose grants have the same signature have the same access. */
function signatureOf({ grants }: Side): string {
  return [...new Set(grants.map((grant) => grant.key))].sort().join("\0");
}

const searches = memoized((_: Policy) => new WeakMap<Policy, Map<string, string[]>>());

/** A grant at the platform can widen in every tenant. Users who are alike share the search for where it does. */
function scopesWorthAsking(side: Side, other: Side): string[] {
  if (side.grants.every(({ scope }) => wideningScopes(side.policy, scope).length <= 1))
    return scopesWhereAccessStarts(side);
  const known = entryOf(searches(side.policy), other.policy, () => new Map());
  return entryOf(known, `${signatureOf(side)}\0\0${signatureOf(other)}`, () =>
    scopesWhereAccessStarts(side).filter((scope) => startAt(scope, side, other)),
  );
}

/**
 * What a user holds on one side and not on the other, each at the highest scope where it starts.
 * Access only grows downwards, so that is where it is held, is not held at the parent, and is not
 * held on the other side.
 */
export function heldOnlyOn(side: Side, other: Side, narrowing?: Narrowing): Start[] {
  return scopesWorthAsking(side, other).flatMap((scope) => startAt(scope, side, other, narrowing) ?? []);
}

/** All that is held on a side, each at the highest scope where it starts. */
export function heldOn(side: Side): Start[] {
  return heldOnlyOn(side, { policy: side.policy, grants: [] });
}
