import type { Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { isWithin } from "../policy/scope.ts";
import { entryOf, memoized } from "../util/maps.ts";
import type { Grant } from "./grants.ts";
import { catalogScope, permissionsGiven } from "./roles.ts";

/** Sets of permissions as bits, so that comparing two large roles costs a few words and not a lookup for each name. */

/** Gives each name a bit when it is first seen. */
interface Numbering {
  positions: Map<string, number>;
  names: string[];
  sets: WeakMap<ReadonlySet<string>, bigint>;
  /** By policy, then the scope asked about, then the grant's key. */
  given: WeakMap<Policy, Map<string, Map<string, bigint>>>;
  lists: Map<string, string[]>;
}

const EVERYTHING_BIT = 1n;
/** So many bits are quicker to set one by one than it is to write a digit for every name of the catalog. */
const FEW_NAMES = 256;

const numberingOfCatalog = memoized(
  (_policy: Policy, _scope: string): Numbering => ({
    positions: new Map([[EVERYTHING, 0]]),
    names: [EVERYTHING],
    sets: new WeakMap(),
    given: new WeakMap(),
    lists: new Map(),
  }),
);

/** Scopes that see one catalog share a numbering, and no tenant's names lengthen another's sets. */
export function numberingAt(policy: Policy, scope: string): Numbering {
  return numberingOfCatalog(policy, catalogScope(policy, scope));
}

function bitsOf({ positions, names, sets }: Numbering, set: ReadonlySet<string>): bigint {
  return entryOf(sets, set, () => {
    const held = Array.from(set, (name) => entryOf(positions, name, () => names.push(name) - 1));
    if (held.length <= FEW_NAMES) return held.reduce((bits, position) => bits | (1n << BigInt(position)), 0n);
    const digits = new Uint8Array(names.length);
    for (const position of held) digits[position] = 1;
    return BigInt(`0b${digits.reverse().join("")}`);
  });
}

/** What each grant of a policy gives at a scope. */
export function bitsGivenAt(numbering: Numbering, policy: Policy, scope: string): (grant: Grant) => bigint {
  const byScope = entryOf(numbering.given, policy, () => new Map());
  const known = entryOf(byScope, scope, () => new Map());
  return (grant) =>
    isWithin(scope, grant.scope)
      ? entryOf(known, grant.key, () => bitsOf(numbering, permissionsGiven(policy, grant, scope)))
      : 0n;
}

export interface Listing {
  /** Sorted, and without `*`. Equal sets of one numbering share the array. */
  permissions: string[];
  isEverything: boolean;
}

export function listingOf({ names, lists }: Numbering, bits: bigint): Listing {
  const named = bits & ~EVERYTHING_BIT;
  // Keyed by text, as a Map hashes only the lowest word of a bigint.
  const digits = named.toString(32);
  const permissions = entryOf(lists, digits, () => {
    const listed: string[] = [];
    for (const { 0: digit, index } of digits.matchAll(/[^0]/g)) {
      const [five, lowest] = [Number.parseInt(digit, 32), 5 * (digits.length - 1 - index)];
      for (let bit = 0; bit < 5; bit++) if (five & (1 << bit)) listed.push(names[lowest + bit] ?? "");
    }
    return listed.sort();
  });
  return { permissions, isEverything: named !== bits };
}
